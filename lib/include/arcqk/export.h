/* Marks the symbols that the shared library exports. Valid in C and C++. */
#ifndef ARCQK_EXPORT_H
#define ARCQK_EXPORT_H

#define ARCQK_API __attribute__((visibility("default")))

#endif
