/* Stands for bcryptprimitives.dll, which pydantic needs and Wine 8 lacks. */
#include <windows.h>

BOOLEAN WINAPI SystemFunction036(void *data, ULONG size);
__declspec(dllexport) BOOL WINAPI ProcessPrng(void *data, SIZE_T size) { return SystemFunction036(data, (ULONG)size); }
