// A C++17 program on the C interface.
#include <arcqk/arcqk.h>

static_assert(__cplusplus == 201703L, "arcqk changed the host's standard");

int main() { return arcqk_version()[0] != '\0' ? 0 : 1; }
