// Where a model has defined variables, the library's Hessian reader can get f and its derivatives
// wrong. So a definition is copied to its places of use where that is cheap, and is otherwise
// wrapped in an "if" that is always true, which the reader does not try to split into terms.
#include "io/nl_image.hpp"

#include <algorithm>

namespace arcqk::io {
namespace {

constexpr Index max_added_bytes = 1 << 18;  // by copies beyond the first
constexpr Index max_copied_depth = 1000;
constexpr Index added_levels = 4;  // by the wrappers in this file

class ImageWriter {
 public:
  explicit ImageWriter(const NlObjective& objective)
      : objective_(objective),
        n_(static_cast<std::int32_t>(objective.coefficients.size())),
        plans_(objective.definitions.size()) {
    count_uses();
    choose_copies();
  }

  void write(NlFile& file) {
    // Every variable is declared nonlinear and has a gradient term, so none can be overlooked.
    const std::string n = std::to_string(n_);
    image_ = "b0\n" + n + " 0 1 0 0\n0 1\n0 0\n0 " + n + " 0\n0 0 0 0\n0 0 0 0 0\n0 " + n +
             "\n0 0\n0 0 " + std::to_string(kept_) + " 0 0\n";
    image_ += 'b';
    image_.append(objective_.coefficients.size(), '3');  // no bounds
    write_definitions();
    write_objective();
    file.image = std::move(image_);
    file.depth = std::max(depth_, measure(objective_.expression).depth) + added_levels;
  }

 private:
  struct Extent {
    Index bytes = 0;
    Index depth = 0;
  };

  struct Plan {
    Index uses = 0;
    Extent extent;
    std::int32_t number = -1;  // as a defined variable of the image, unless it is copied
  };

  [[nodiscard]] std::size_t slot(const NlMention& mention) const {
    return static_cast<std::size_t>(mention.variable - n_);
  }

  // Unused definitions are dropped: the library would evaluate them, and fail where they fail.
  void count_uses() {
    const auto count = [&](const NlExpression& expression) {
      for (const NlMention& mention : expression.mentions) {
        if (mention.variable >= n_) ++plans_[slot(mention)].uses;
      }
    };
    count(objective_.expression);
    for (std::size_t k = plans_.size(); k-- > 0;) {
      if (plans_[k].uses > 0) count(objective_.definitions[k]);
    }
  }

  [[nodiscard]] Extent measure(const NlExpression& expression) const {
    constexpr Index mention_bytes = 1 + sizeof(std::int32_t);
    Extent extent{std::ssize(expression.image) + mention_bytes * std::ssize(expression.mentions),
                  0};
    for (const NlMention& mention : expression.mentions) {
      if (mention.variable < n_ || plans_[slot(mention)].number >= 0) continue;
      extent.bytes += plans_[slot(mention)].extent.bytes;
      extent.depth = std::max(extent.depth, plans_[slot(mention)].extent.depth);
    }
    extent.depth += expression.depth + 1;
    return extent;
  }

  void choose_copies() {
    Index budget = max_added_bytes;
    for (std::size_t k = 0; k < plans_.size(); ++k) {
      Plan& plan = plans_[k];
      if (plan.uses == 0) continue;
      plan.extent = measure(objective_.definitions[k]);
      depth_ = std::max(depth_, plan.extent.depth);
      if (plan.extent.depth <= max_copied_depth && plan.uses - 1 <= budget / plan.extent.bytes) {
        budget -= (plan.uses - 1) * plan.extent.bytes;
      } else {
        plan.number = n_ + kept_++;
      }
    }
  }

  // The recursion is at most max_copied_depth deep.
  void write_expression(const NlExpression& expression) {
    std::size_t written = 0;
    for (const NlMention& mention : expression.mentions) {
      image_.append(expression.image, written, mention.position - written);
      written = mention.position;
      const auto number = mention.variable < n_ ? mention.variable : plans_[slot(mention)].number;
      if (number >= 0) {
        append_record(image_, 'v', number);
      } else {
        write_expression(objective_.definitions[slot(mention)]);
      }
    }
    image_.append(expression.image, written);
  }

  void write_definitions() {
    for (std::size_t k = 0; k < plans_.size(); ++k) {
      if (plans_[k].number < 0) continue;
      append_record(image_, 'V', plans_[k].number, 0, 0);
      append_record(image_, 'o', NlOperator::if_then_else, 'o', NlOperator::not_equal, 'n', 0.0,
                    'n', 1.0, 'o', NlOperator::plus, 'n', 0.0);
      write_expression(objective_.definitions[k]);
      append_record(image_, 'n', 0.0);
    }
  }

  void write_objective() {
    append_record(image_, 'O', 0, 0);
    if (objective_.maximizes) append_record(image_, 'o', NlOperator::negation);
    // It starts with 0 * x. The library gives a bare variable no gradient, and corrupts memory if
    // the first "if", "min" or "max" comes before any derivative, within a sum of constants.
    append_record(image_, 'o', NlOperator::plus, 'o', NlOperator::times, 'n', 0.0, 'v', 0);
    write_expression(objective_.expression);

    append_record(image_, 'G', 0, n_);
    std::int32_t variable = 0;
    for (const std::optional<double>& coefficient : objective_.coefficients) {
      append_record(image_, variable++, (objective_.maximizes ? -1 : 1) * coefficient.value_or(0));
    }
  }

  const NlObjective& objective_;
  std::int32_t n_;
  std::vector<Plan> plans_;
  std::int32_t kept_ = 0;
  Index depth_ = 0;
  std::string image_;
};

}  // namespace

void write_image(const NlObjective& objective, NlFile& file) { ImageWriter(objective).write(file); }

}  // namespace arcqk::io
