/* What the library needs beyond Windows' own DLLs, when cosim/fmi/windows.py builds it. */
#include <stdarg.h>
#include <stdio.h>

enum { STANDARD_SNPRINTF = 2 };

int vsnprintf(char *text, size_t room, const char *format, va_list arguments) {
    return __stdio_common_vsprintf(STANDARD_SNPRINTF, text, room, format, NULL, arguments);
}

#define RETURN_WITH_ARGUMENTS(call) { \
    va_list arguments; \
    va_start(arguments, format); \
    int count = call; \
    va_end(arguments); \
    return count; }

int snprintf(char *text, size_t room, const char *format, ...) RETURN_WITH_ARGUMENTS(vsnprintf(text, room, format, arguments))
int fscanf(FILE *file, const char *format, ...) RETURN_WITH_ARGUMENTS(__stdio_common_vfscanf(0, file, format, NULL, arguments))
int sscanf(const char *text, const char *format, ...) RETURN_WITH_ARGUMENTS(__stdio_common_vsscanf(0, text, (size_t)-1, format, NULL, arguments))
