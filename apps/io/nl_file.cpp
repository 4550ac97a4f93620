#include "io/nl_file.hpp"

#include <algorithm>
#include <set>

#include "io/nl_image.hpp"

namespace arcqk::io {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

// Reads the segments, which may come in any order.
class Scanner {
 public:
  Scanner(NlSource& source, const NlHeader& header)
      : source_(source),
        header_(header),
        variables_(header),
        x0_(static_cast<std::size_t>(header.variables)) {
    objective_.coefficients.resize(x0_.size());
  }

  NlFile scan(const std::string& name) {
    while (source_.next_record()) read_segment(source_.key());
    check_completeness();
    check_objective(name);
    NlFile file{name, header_.options,   std::move(x0_),   objective_.maximizes, 0,
                {},   std::move(lower_), std::move(upper_)};
    write_image(objective_, file);
    return file;
  }

 private:
  void read_segment(char key) {
    switch (key) {
      case 'V':
        return read_definition();
      case 'O':
        return read_objective();
      case 'G':
        return read_gradient();
      case 'x':
        return read_start();
      case 'b':
        return read_bounds();
      case 'k':
      case 'K':
        return read_column_counts();
      case 'S':
        return read_suffix();
      case 'd':
        source_.integer("a number of dual values", 0, 0);
        return;
      case 'r':  // one line for each constraint
        return;
      default:
        source_.fail("expected the start of a segment, found " + quote({&key, 1}));
    }
  }

  void note_segment(char key, Index number = 0) {
    if (!segments_.emplace(key, number).second) {
      source_.fail(std::string("a second '") + key + "' segment for the same thing");
    }
  }

  std::size_t read_own_variable() {
    need_record(source_);
    return static_cast<std::size_t>(source_.integer("a variable", 0, header_.variables - 1));
  }

  void read_definition() {
    const Index all_variables = header_.variables + header_.defined_variables;
    const Index variable =
        source_.integer("a defined variable", header_.variables, all_variables - 1);
    const Index count = source_.integer("a number of linear terms", 0, all_variables);
    source_.integer("the place of use", 0, max_int);

    // The linear terms join the tree, since the library can miscount them when they stand apart.
    NlExpression& definition = objective_.definitions.emplace_back();
    if (count > 0) {
      append_record(definition.image, 'o', NlOperator::sum, static_cast<std::int32_t>(count + 2),
                    'n', 0.0);
    }
    for (Index k = 0; k < count; ++k) {
      need_record(source_);
      const std::int32_t term = variables_.read(source_);
      append_record(definition.image, 'o', NlOperator::times, 'n', source_.number("a coefficient"));
      definition.append_variable(term);
    }
    read_expression(source_, variables_, definition);
    if (count > 0) definition.depth += 2;
    variables_.define(source_, variable);
  }

  void read_objective() {
    const Index number = source_.integer("an objective", 0, header_.objectives - 1);
    const bool maximizes = source_.integer("the objective's sense", 0, 1) == 1;
    note_segment('O', number);
    NlExpression unused;
    read_expression(source_, variables_, number == 0 ? objective_.expression : unused);
    if (number == 0) objective_.maximizes = maximizes;
  }

  void read_gradient() {
    const Index number = source_.integer("an objective", 0, header_.objectives - 1);
    const Index count = source_.integer("a number of gradient entries", 0, header_.variables);
    note_segment('G', number);
    gradient_entries_ += count;
    for (Index k = 0; k < count; ++k) {
      const std::size_t variable = read_own_variable();
      const double coefficient = source_.number("a coefficient");
      if (number != 0) continue;
      if (objective_.coefficients[variable])
        source_.fail("v" + std::to_string(variable) + " comes twice");
      objective_.coefficients[variable] = coefficient;
    }
  }

  void read_start() {
    note_segment('x');
    for (Index left = source_.integer("a number of values", 0, header_.variables); left > 0;
         --left) {
      const std::size_t variable = read_own_variable();
      x0_[variable] = source_.number("a starting value");
    }
  }

  // Kinds: 0 both bounds, 1 an upper one, 2 a lower one, 3 none, 4 a fixed value.
  void read_bounds() {
    note_segment('b');
    for (Index variable = 0; variable < header_.variables; ++variable) {
      need_record(source_);
      const char kind = source_.key();
      if (kind < '0' || kind > '4') {
        source_.fail("expected a kind of bound from 0 to 4, found " + quote({&kind, 1}));
      }
      const double lower = kind == '1' || kind == '3' ? -infinity : source_.bound();
      const double upper = kind == '0' || kind == '1' ? source_.bound() : infinity;
      lower_.push_back(lower);
      upper_.push_back(kind == '4' ? lower : upper);
      if (lower > upper || lower == infinity || upper_.back() == -infinity)
        source_.fail("the bounds of v" + std::to_string(variable) +
                     " are crossed, so no value meets them");
    }
  }

  void read_column_counts() {
    note_segment('k');
    const Index count = header_.variables - 1;
    source_.integer("a number of Jacobian columns", count, count);
    for (Index column = 0; column < count; ++column) {
      need_record(source_);
      source_.integer("a number of Jacobian entries", 0, 0);
    }
  }

  // Suffixes are hints for other solvers. Bit 2 of the kind marks real values.
  void read_suffix() {
    const Index kind = source_.integer("a kind of suffix", 0, 15);
    const Index count = source_.integer("a number of values", 0, max_int);
    source_.skip_name();
    for (Index k = 0; k < count; ++k) {
      need_record(source_);
      source_.integer("an index", 0, max_int);
      if ((kind & 4) != 0) {
        source_.bound();
      } else {
        source_.integer("a suffix's value", -max_int - 1, max_int);
      }
    }
  }

  void check_completeness() const {
    const auto require = [&](Index found, Index announced, const std::string& noun) {
      if (found == announced) return;
      source_.fail("truncated or damaged: the header announces " + counted(announced, noun) +
                   ", but the file has " + std::to_string(found));
    };
    const auto is_objective = [](const auto& segment) { return segment.first == 'O'; };
    require(std::count_if(segments_.begin(), segments_.end(), is_objective), header_.objectives,
            "objective");
    require(std::ssize(objective_.definitions), header_.defined_variables, "defined variable");
    require(gradient_entries_, header_.gradient_entries, "gradient term");
    if (!segments_.contains({'b', 0})) source_.fail("truncated or damaged: no 'b' segment");
  }

  void check_objective(const std::string& name) const {
    for (const NlMention& mention : objective_.expression.mentions) {
      const std::int32_t variable = mention.variable;
      if (variable >= header_.variables) continue;
      if (variable >= header_.nonlinear_variables ||
          !objective_.coefficients[static_cast<std::size_t>(variable)]) {
        throw FileError(name + ": damaged: the objective uses v" + std::to_string(variable) +
                        ", which the header or the 'G' segment leaves out");
      }
    }
  }

  NlSource& source_;
  const NlHeader& header_;
  NlVariables variables_;
  std::vector<double> x0_;
  NlObjective objective_;  // the first
  std::set<std::pair<char, Index>> segments_;
  Index gradient_entries_ = 0;
  std::vector<double> lower_;
  std::vector<double> upper_;
};

}  // namespace

NlFile parse_nl(const std::string& name, std::string bytes) {
  NlHeader header;
  const auto source = open_nl(name, std::move(bytes), header);
  // Each variable takes a byte or more, so memory follows the file's size and not its claims.
  if (header.variables + header.defined_variables > source->bytes_left()) {
    throw FileError(name + ": truncated: the header announces " +
                    counted(header.variables + header.defined_variables, "variable") + ", but " +
                    std::to_string(source->bytes_left()) + " bytes follow it");
  }
  return Scanner(*source, header).scan(name);
}

NlFile read_nl(const std::filesystem::path& path) {
  return parse_nl(path.string(), read_file(path));
}

}  // namespace arcqk::io
