// Keeps a program from linking or loading unless it sees the library's structs as the library does.
// An undefined `recompile_against_this_arcqk` means other headers, or a flag such as
// _GLIBCXX_DEBUG.
#pragma once

#include <arcqk/export.h>
#include <arcqk/options.hpp>
#include <arcqk/problem.hpp>
#include <arcqk/summary.hpp>

namespace arcqk::detail {

template <std::size_t... bytes>
struct Sizes {};

using StructSizes = Sizes<sizeof(Options), sizeof(Problem), sizeof(LeastSquaresProblem),
                          sizeof(Summary), sizeof(Iteration), sizeof(Progress)>;

ARCQK_API void recompile_against_this_arcqk(StructSizes sizes);
[[gnu::used]] inline constexpr auto abi_check = &recompile_against_this_arcqk;

}  // namespace arcqk::detail
