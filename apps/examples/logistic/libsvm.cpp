#include "examples/logistic/libsvm.hpp"

#include <algorithm>
#include <functional>
#include <set>
#include <span>
#include <string>

namespace arcqk::logistic {
namespace {

void refuse_repeats(const io::TextReader& reader, std::span<const std::int32_t> features) {
  const bool ascending =
      std::adjacent_find(features.begin(), features.end(), std::greater_equal()) == features.end();
  if (ascending) return;
  std::vector<std::int32_t> sorted(features.begin(), features.end());
  std::sort(sorted.begin(), sorted.end());
  const auto repeat = std::adjacent_find(sorted.begin(), sorted.end());
  if (repeat != sorted.end()) reader.fail("feature " + std::to_string(*repeat) + " is given twice");
}

void read_entries(io::TextReader& reader, Samples& samples) {
  while (!reader.at_line_end()) {
    const std::string_view pair = reader.word("index:value");
    const std::size_t colon = pair.find(':');
    if (colon == std::string_view::npos) {
      reader.fail("expected index:value, found " + io::quote(pair));
    }
    const std::string_view index = pair.substr(0, colon);
    if (index.size() == 3 && io::lower_case(index) == "qid") continue;
    samples.features.push_back(
        static_cast<std::int32_t>(reader.to_integer(index, "a feature's index", 0, max_features)));
    samples.values.push_back(reader.to_number(pair.substr(colon + 1), "a feature's value"));
  }
  refuse_repeats(reader, std::span(samples.features).subspan(samples.offsets.back()));
  samples.offsets.push_back(std::ssize(samples.features));
}

void count_features_from_zero(Samples& samples) {
  if (samples.features.empty()) return;
  const auto [lowest, highest] =
      std::minmax_element(samples.features.begin(), samples.features.end());
  const int base = *lowest == 0 ? 0 : 1;
  samples.feature_count = *highest - base + 1;
  for (std::int32_t& feature : samples.features) feature -= base;
}

}  // namespace

Samples read_libsvm(io::TextReader& reader) {
  Samples samples;
  std::set<double> classes;
  reader.set_comment_mark('#');
  while (reader.next_line()) {
    const double label = reader.number("a label");
    if (classes.insert(label).second && classes.size() > 2) {
      reader.fail("the label " + io::format_number(label) +
                  " makes a third class; logistic regression separates two");
    }
    samples.labels.push_back(label);
    read_entries(reader, samples);
  }
  if (classes.empty()) reader.fail("there are no samples");

  const double threshold = classes.size() == 2 ? *classes.begin() : 0;
  for (double& label : samples.labels) label = label > threshold ? 1 : -1;
  count_features_from_zero(samples);
  return samples;
}

}  // namespace arcqk::logistic
