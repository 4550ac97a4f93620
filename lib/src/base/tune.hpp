#pragma once
#include <cmath>
#include <cstdlib>
#include <map>
#include <string>
inline std::map<std::string, double> tune_slots;
inline double* tune_slot(const char* name) {
  auto it = tune_slots.try_emplace(name + 2, std::getenv(name) ? std::atof(std::getenv(name)) : NAN)
                .first;
  return &it->second;
}
#define TUNE(name, value)                           \
  ([] {                                             \
    static const double* v = tune_slot("T_" #name); \
    return std::isnan(*v) ? double(value) : *v;     \
  }())
