#include "fitting/regression.hpp"

#include <arcqk/formulas.hpp>

#include <algorithm>
#include <numbers>

#include "fitting/expression.hpp"

namespace arcqk::fitting {
namespace {

// What the lines before the data say.
struct Header {
  std::optional<Index> observations;
  std::optional<Index> parameters;
  std::vector<std::string> parameter_names;
  std::array<std::vector<double>, 2> starts;
  std::vector<std::string> constant_names;
  std::vector<double> constants;
  std::vector<std::string> column_names;
  std::string equation;
  std::string equation_place;

  [[nodiscard]] std::vector<std::string> names() const {
    std::vector<std::string> all = parameter_names;
    all.insert(all.end(), constant_names.begin(), constant_names.end());
    all.insert(all.end(), column_names.begin(), column_names.end());
    return all;
  }
};

// The rest of the line in lower case, without blanks.
std::string squeezed(const io::TextReader& reader) {
  std::string line = io::lower_case(reader.rest());
  std::erase_if(line, [](char c) { return c == ' ' || c == '\t'; });
  return line;
}

// What stands before the line's '='.
std::string name_on(const io::TextReader& reader) {
  std::string name(reader.rest().substr(0, reader.rest().find('=')));
  std::erase_if(name, [](char c) { return c == ' ' || c == '\t'; });
  return name;
}

void add_name(const io::TextReader& reader, const Header& header, std::vector<std::string>& names,
              const std::string& name) {
  const auto known = header.names();
  if (std::find(known.begin(), known.end(), name) != known.end()) {
    reader.fail("the name " + io::quote(name) + " is given twice");
  }
  if (known.size() >= Regression::most_names) {
    reader.fail("more than " + std::to_string(Regression::most_names) + " names");
  }
  names.push_back(name);
}

void find_line(io::TextReader& reader, std::string_view start, const std::string& what) {
  while (reader.next_line()) {
    if (squeezed(reader).starts_with(start)) return;
  }
  reader.fail("found no " + what + "; is this a NIST nonlinear regression file, and whole?");
}

// From "Model:" to "Starting values": constants as "pi = 3.14", then "y = ... + e" on some lines.
void read_model(io::TextReader& reader, Header& header) {
  find_line(reader, "model:", "line that starts with 'Model:'");
  while (reader.next_line()) {
    const std::string line = squeezed(reader);
    if (line.starts_with("startingvalues")) break;
    const std::size_t equals = line.find('=');
    if (!header.equation.empty()) {
      header.equation += ' ';
      header.equation += reader.rest();
    } else if (equals == std::string::npos) {
      const std::size_t word = line.find("parameter");
      if (word != std::string::npos) {
        header.parameters = reader.to_integer(line.substr(0, word), "the number of parameters", 1);
      }
    } else if (const auto value = io::parse_number(std::string_view(line).substr(equals + 1))) {
      add_name(reader, header, header.constant_names, name_on(reader));
      header.constants.push_back(*value);
    } else {
      header.equation = reader.rest();
      header.equation_place = reader.place();
    }
  }
  if (header.equation.empty())
    reader.fail("found no formula, such as 'y = b1*x + e', in the model");
}

// From there to "Data:": "b1 = START1 [START2 ...]", and the number of observations.
void read_starts(io::TextReader& reader, Header& header) {
  while (reader.next_line()) {
    const std::string line = squeezed(reader);
    if (line.starts_with("data:")) return;
    if (line.starts_with("numberofobservations:")) {
      reader.skip(reader.rest().find(':') + 1);
      header.observations = reader.integer("the number of observations", 1);
    } else if (line.find('=') != std::string::npos) {
      add_name(reader, header, header.parameter_names, name_on(reader));
      reader.skip(reader.rest().find('=') + 1);
      header.starts[0].push_back(reader.number("a starting value"));
      if (!reader.at_line_end()) header.starts[1].push_back(reader.number("a starting value"));
    }
  }
  reader.fail("the file ends before the line 'Data:' that names the columns");
}

// "left = right + e" becomes (right) - (left). The error term e is optional.
Expression residual_of(const Header& header, std::span<const Symbol> values) {
  const std::string& equation = header.equation;
  const std::string left = equation.substr(0, equation.find('='));
  std::string right = equation.substr(left.size() + 1);
  const auto names = header.names();
  if (io::lower_case(right).ends_with('e') && !find_name(names, "e")) {
    const std::size_t plus = right.find_last_not_of(" \t", right.size() - 2);
    if (plus != std::string::npos && right[plus] == '+') right.resize(plus);
  }
  try {
    // Each side must stand by itself.
    for (const std::string& side : {left, right}) parse_expression(side, names, values);
    return parse_expression("(" + right + ")-(" + left + ")", names, values);
  } catch (const std::invalid_argument& error) {
    throw io::FileError(header.equation_place + error.what());
  }
}

// The parameters are the fields of a single node, and each row of the data makes a term.
LeastSquaresProblem problem_of(const Header& header, ConstVector data, std::optional<Index> sigma) {
  const auto residual = [&](std::span<const Symbol> parameters, std::span<const Symbol> row) {
    std::vector<Symbol> values(parameters.begin(), parameters.end());
    values.insert(values.end(), header.constants.begin(), header.constants.end());
    values.insert(values.end(), row.begin(), row.end());
    return std::vector{residual_of(header, values).value / (sigma ? row[*sigma] : 1)};
  };
  Residuals residuals(1, std::ssize(header.parameter_names));
  const std::vector<int> indices(*header.observations);
  try {
    residuals.add({1, {std::ssize(header.column_names)}, residual}, indices, std::array{data});
  } catch (const std::invalid_argument& error) {
    throw io::FileError(header.equation_place + error.what());
  }
  return residuals.problem(header.starts[0]);
}

}  // namespace

Regression read_regression(io::TextReader& reader) {
  Header header;
  read_model(reader, header);
  read_starts(reader, header);
  const Index parameters = std::ssize(header.parameter_names);
  if (parameters == 0) reader.fail("found no starting values, such as 'b1 = 1 2', before the data");
  if (header.parameters.value_or(parameters) != parameters) {
    reader.fail("the model has " + std::to_string(*header.parameters) + " parameters, but " +
                std::to_string(parameters) + " have starting values");
  }
  if (!header.observations) reader.fail("found no 'Number of Observations:' before the data");

  reader.skip(reader.rest().find(':') + 1);
  do {
    add_name(reader, header, header.column_names, std::string(reader.word("a column's name")));
  } while (!reader.at_line_end());
  if (!find_name(header.names(), "pi")) {
    header.constant_names.emplace_back("pi");
    header.constants.push_back(std::numbers::pi);
  }

  const Index columns = std::ssize(header.column_names);
  const std::vector<bool> uses =
      residual_of(header, std::vector<Symbol>(header.names().size())).uses;
  auto sigma = find_name(header.column_names, "sigma");
  if (sigma && uses[std::ssize(uses) - columns + *sigma]) sigma.reset();
  if (std::ssize(header.starts[1]) < parameters) header.starts[1].clear();
  std::vector<double> data;
  Index rows = 0;
  for (; reader.next_line(); ++rows) {
    for (Index j = 0; j < columns; ++j) data.push_back(reader.number("a data value"));
    reader.expect_line_end();
    if (sigma && data[rows * columns + *sigma] <= 0) reader.fail("sigma must be positive");
  }
  if (rows != *header.observations) {
    reader.fail("the header announces " + std::to_string(*header.observations) +
                " observations, but there are " + std::to_string(rows));
  }
  return {header.parameter_names, header.starts, problem_of(header, data, sigma)};
}

}  // namespace arcqk::fitting
