#include "harness.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <iostream>
#include <sstream>
#include <stdexcept>

#include "kernels/context.hpp"

namespace arcqk::bench {
namespace {

bool any_failed = false;

void print_help() {
  std::cout << "Benchmarks of arcqk. Lists are separated by commas.\n"
               "  --shift-counts=LIST  numbers of shifts; default: 1,4,31,128,1024\n"
               "  --sizes=LIST         sides N of the grids, which have N^3 unknowns\n"
               "  --threads=LIST       default: 1, 2, 4, ... and all cores\n"
               "  --matrix=PATH        a symmetric Matrix Market file, or a folder of them, in\n"
               "                       place of the stencils; may be repeated\n"
               "Google Benchmark's own flags:\n";
  benchmark::PrintDefaultHelp();
}

std::vector<int> parse_list(const std::string& flag, const std::string& text, int largest) {
  std::vector<int> values;
  std::istringstream items(text + ',');
  for (std::string item; std::getline(items, item, ',');) {
    int value = 0;
    const char* end = item.data() + item.size();
    if (std::from_chars(item.data(), end, value).ptr != end || value < 1 || value > largest) {
      std::ostringstream message;
      message << flag << " takes integers from 1 to " << largest << ", not '" << item << "'";
      throw std::invalid_argument(message.str());
    }
    values.push_back(value);
  }
  return values;
}

Settings parse_flags(std::span<char* const> arguments) {
  Settings settings;
  const int cores = Context(Options()).executor.threads();
  for (int threads = 1; threads < cores; threads *= 2) settings.threads.push_back(threads);
  settings.threads.push_back(cores);
  for (const std::string argument : arguments) {
    const std::size_t equals = argument.find('=');
    const std::string flag = argument.substr(0, equals);
    const std::string value = equals == std::string::npos ? "" : argument.substr(equals + 1);
    if (flag == "--shift-counts") {
      settings.shift_counts = parse_list(flag, value, 100'000);
    } else if (flag == "--sizes") {
      settings.sizes = parse_list(flag, value, largest_grid_side);
    } else if (flag == "--threads") {
      settings.threads = parse_list(flag, value, 1024);
    } else if (flag == "--matrix") {
      for (MatrixSource& source : read_matrices(value)) {
        settings.matrices.push_back(std::move(source));
      }
    } else {
      throw std::invalid_argument("unknown flag " + argument + "; see --help");
    }
  }
  return settings;
}

}  // namespace

std::vector<int> Settings::sizes_or(const std::vector<int>& defaults) const {
  return sizes.empty() ? defaults : sizes;
}

std::vector<MatrixSource> Settings::sources(const std::vector<int>& stencil_points,
                                            const std::vector<int>& default_sizes) const {
  std::vector<MatrixSource> all = matrices;
  for (const int side : matrices.empty() ? sizes_or(default_sizes) : sizes) {
    for (const int points : stencil_points) all.push_back(stencil(points, side));
  }
  return all;
}

std::vector<MatrixSource> product_sources(const Settings& settings) {
  std::vector<MatrixSource> sources = settings.sources({7, 27}, {20, 100});
  const char* data = std::getenv("ARCQK_TEST_DATA");
  const auto folder =
      std::filesystem::path(data != nullptr ? data : ARCQK_DEFAULT_TEST_DATA) / "matrices";
  if (settings.matrices.empty() && settings.sizes.empty() && std::filesystem::exists(folder)) {
    const std::vector<MatrixSource> shared = read_matrices(folder);
    sources.insert(sources.end(), shared.begin(), shared.end());
  }
  return sources;
}

std::vector<MatrixSource> iteration_sources(const Settings& settings) {
  return settings.sources({7}, {160});
}

std::string tag(const std::string& key, const std::string& value) {
  return "/" + key + ":" + value;
}

std::string tag(const std::string& key, Index value) { return tag(key, std::to_string(value)); }

benchmark::internal::Benchmark* add(const std::string& name,
                                    const std::function<void(benchmark::State&)>& body,
                                    Timing timing) {
  auto* entry = benchmark::RegisterBenchmark(name.c_str(), [body](benchmark::State& state) {
    try {
      body(state);
    } catch (const std::exception& error) {
      any_failed = true;
      state.SkipWithError(error.what());
    } catch (const Halt& halt) {
      any_failed = true;
      state.SkipWithError(std::string(to_string(halt.status)).c_str());
    }
  });
  entry->Unit(name.starts_with("product") ? benchmark::kMicrosecond : benchmark::kMillisecond);
  return timing == Timing::manual ? entry->UseManualTime() : entry->UseRealTime();
}

Options options_for(int threads) {
  Options options;
  options.threads = threads;
  return options;
}

double time_product(benchmark::State& state, const Matrix& a, ConstVector x, ConstVector y,
                    const std::function<void()>& product) {
  product();  // touches y, and wakes the threads
  const double seconds = time_loop(state, product);
  for (int row = 0; row < a.n; ++row) {
    double sum = 0;
    double size = 0;
    for (int k = a.offsets[row]; k < a.offsets[row + 1]; ++k) {
      sum += a.values[k] * x[a.columns[k]];
      size += std::abs(a.values[k] * x[a.columns[k]]);
    }
    if (!(std::abs(y[row] - sum) <= 1e-12 * size)) {
      throw std::runtime_error("the product is wrong in row " + std::to_string(row));
    }
  }
  return seconds;
}

int run(int argc, char** argv, const std::vector<Family>& extra) {
  // A shorter default than Google Benchmark's, which a later flag of the user's overrides.
  std::string min_time = "--benchmark_min_time=0.1";
  std::vector<char*> arguments(argv, argv + argc);
  arguments.insert(arguments.begin() + 1, min_time.data());
  int count = argc + 1;
  benchmark::Initialize(&count, arguments.data(), print_help);
  try {
    const Settings settings = parse_flags(std::span(arguments).subspan(1, count - 1));
    for (auto* family : {add_triads, add_products, add_iterations, add_shifts, add_solves}) {
      family(settings);
    }
    for (const Family& family : extra) family(settings);
    benchmark::AddCustomContext("simd", Context(Options()).kernels.name);
  } catch (const std::exception& error) {
    std::cerr << argv[0] << ": " << error.what() << '\n';
    return 2;
  }
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
  return any_failed ? 1 : 0;
}

}  // namespace arcqk::bench
