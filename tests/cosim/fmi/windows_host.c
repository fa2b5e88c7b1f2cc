/* A host for Windows: windows_host LIBRARY TOKEN URI PARAMETER OUTPUT runs an FMI 2 FMU for 1 s. */
#include <windows.h>
#include <stdio.h>

#include "fmi2Functions.h"

#define CALL(name, ...) ((fmi2##name##TYPE *)GetProcAddress(library, "fmi2" #name))(__VA_ARGS__)

static void logger(void *environment, const char *name, fmi2Status status, const char *category, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments), puts("");
    va_end(arguments);
}

int wmain(int count, wchar_t **words) {
    char token[256], uri[4096];
    SECURITY_ATTRIBUTES inherited = {sizeof inherited, NULL, TRUE};
    HANDLE stray_in, stray_out;
    fmi2CallbackFunctions callbacks = {logger};
    fmi2ValueReference parameter = _wtoi(words[4]), output = _wtoi(words[5]);
    double stiffness = 9, x;
    HMODULE library = LoadLibraryW(words[1]);
    if (!library) return 2;
    WideCharToMultiByte(CP_UTF8, 0, words[2], -1, token, sizeof token, NULL, NULL);
    WideCharToMultiByte(CP_UTF8, 0, words[3], -1, uri, sizeof uri, NULL, NULL);
    CreatePipe(&stray_in, &stray_out, &inherited, 0);
    fmi2Component c = CALL(Instantiate, "mass", fmi2CoSimulation, token, uri, &callbacks, 0, 0);
    if (!c) return 1;
    CloseHandle(stray_out); /* the pipe breaks, unless the worker has inherited this end */
    printf("inherited: %d\n", PeekNamedPipe(stray_in, NULL, 0, NULL, NULL, NULL));
    CALL(SetReal, c, &parameter, 1, &stiffness);
    CALL(EnterInitializationMode, c), CALL(ExitInitializationMode, c);
    for (int i = 0; i < 10; i++) CALL(DoStep, c, 0.1 * i, 0.1, 1);
    CALL(GetReal, c, &output, 1, &x);
    printf("x: %.15g\n", x);
    CALL(Terminate, c), CALL(FreeInstance, c);
    return 0;
}
