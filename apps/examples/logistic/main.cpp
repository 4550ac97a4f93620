#include <string>
#include <vector>

#include "cli/command.hpp"
#include "examples/logistic/loss.hpp"
#include "io/memory.hpp"

namespace {

arcqk::logistic::Samples read_samples(const std::string& path) {
  arcqk::io::TextReader reader(path);
  return arcqk::logistic::read_libsvm(reader);
}

}  // namespace

int main(int argc, char** argv) {
  arcqk::cli::MinimizeCommand command(
      "logistic_regression",
      "Minimises |w|^2 / 2 + sum log(1 + exp(-y_i w'x_i)) over the samples in FILE, from w = 0.");
  std::string file;
  command.add_required("FILE", file, "Samples of two classes, in the LIBSVM format");
  return command.run(argc, argv, [&] {
    const arcqk::logistic::Samples samples = read_samples(file);
    // A short file can name a huge index, and a solve holds at least a dozen vectors.
    arcqk::io::require_memory(
        12.0 * sizeof(double) * static_cast<double>(samples.feature_count),
        file + ", with " + std::to_string(samples.feature_count) + " features,");
    std::vector<double> w(samples.feature_count);
    return command.minimize(arcqk::logistic::make_problem(samples), w);
  });
}
