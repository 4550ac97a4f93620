#include "harness.hpp"

int main(int argc, char** argv) { return arcqk::bench::run(argc, argv); }
