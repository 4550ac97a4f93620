// A C++17 program on the C interface. It fails if arcqk has changed its standard.
#include <arcqk/arcqk.h>

int main() { return __cplusplus == 201703L && arcqk_version()[0] != '\0' ? 0 : 1; }
