#include "io/vector_file.hpp"

#include <algorithm>

#include "io/matrix_market.hpp"

namespace arcqk::io {
namespace {

void check_shape(const TextReader& reader, Index rows, Index columns, Index size) {
  if (rows * columns == size && (rows == 1 || columns == 1)) return;
  throw FileError(reader.name() + ": expected a vector of " + std::to_string(size) +
                  " entries, found a " + std::to_string(rows) + " x " + std::to_string(columns) +
                  " matrix");
}

std::vector<double> read_matrix_market(TextReader& reader, Index size) {
  const Matrix matrix = read_matrix(reader);
  check_shape(reader, matrix.rows, matrix.columns, size);
  const auto& positions = matrix.columns == 1 ? matrix.row_indices : matrix.column_indices;
  std::vector<double> vector(size);
  for (std::size_t k = 0; k < positions.size(); ++k) vector[positions[k]] = matrix.values[k];
  return vector;
}

// A line with semicolons keeps its commas, which may be decimal ones. An empty field is a field.
std::vector<std::string_view> fields_of(std::string_view line) {
  const char separator = line.find(';') != std::string_view::npos ? ';' : ',';
  const std::string ends{separator, ' ', '\t', '"'};
  std::vector<std::string_view> fields;
  bool awaits_field = true;
  while (!line.empty()) {
    const std::size_t length = std::min(line.find_first_of(ends), line.size());
    if (length > 0 || (line[0] == separator && awaits_field))
      fields.push_back(line.substr(0, length));
    awaits_field = length == 0 && (awaits_field || line[0] == separator);
    line.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return fields;
}

bool are_titles(const std::vector<std::string_view>& fields) {
  if (fields.size() == 2 && fields[0].empty())
    return true;  // pandas and R leave the row numbers untitled
  return std::ranges::none_of(fields, [](std::string_view field) {
    const std::string word = lower_case(field);
    return word.find_first_of("+-.0123456789") == 0 || word == "nan" || word == "na" ||
           word == "inf" || word == "infinity";
  });
}

// Whether pairs of values are a row's number and its entry.
bool are_numbered(const std::vector<double>& values) {
  for (Index k = 0; 2 * k < std::ssize(values); ++k) {
    if (values[2 * k] != values[0] + static_cast<double>(k)) return false;
  }
  return values[0] == 0 || values[0] == 1;
}

// A line whose numbers could be taken for others, under titles for this many columns.
void check_against_titles(const TextReader& reader, std::string_view line, Index fields,
                          Index titles) {
  line = line.substr(0, line.find_last_not_of(" \t\"") + 1);
  if (fields < titles && (line.ends_with(',') || line.ends_with(';')))
    reader.fail("the last value is empty");
  if (titles == 1 && fields == 2 && line.find_first_of(" \t;\"") == std::string_view::npos) {
    reader.fail(quote(line) +
                " could be one number with a decimal comma, or a row's number and its value; "
                "write a decimal point, or a title for each column");
  }
}

std::vector<double> read_plain(TextReader& reader, Index size) {
  reader.set_comment_mark('#');
  std::vector<double> values;
  Index rows = 0;
  Index columns = 0;
  Index titles = 0;
  while (reader.next_line()) {
    const std::string_view line = reader.rest().substr(0, reader.rest().find('%'));
    const auto fields = fields_of(line);
    if (fields.empty()) continue;
    if (rows == 0 && titles == 0 && are_titles(fields)) {
      titles = std::ssize(fields);
      continue;
    }
    check_against_titles(reader, line, std::ssize(fields), titles);
    if (rows++ == 0) columns = std::ssize(fields);
    if (std::ssize(fields) != columns)
      reader.fail(std::to_string(fields.size()) + " numbers, where the lines before have " +
                  std::to_string(columns));
    for (const std::string_view field : fields)
      values.push_back(reader.to_number(field, "a value"));
  }
  if (rows == 0) reader.fail("found no numbers: the file is empty, or no vector");
  if (titles > 0 && columns == 2 && rows == size && are_numbered(values)) {
    for (Index k = 0; k < rows; ++k) values[k] = values[2 * k + 1];
    values.resize(rows);
    return values;
  }
  check_shape(reader, rows, columns, size);
  return values;
}

}  // namespace

std::vector<double> read_vector(TextReader& reader, Index size) {
  const bool has_banner =
      lower_case(reader.unread().substr(0, 200)).find("%matrixmarket") != std::string::npos;
  return has_banner ? read_matrix_market(reader, size) : read_plain(reader, size);
}

std::vector<double> read_vector(const std::filesystem::path& path, Index size) {
  TextReader reader(path);
  return read_vector(reader, size);
}

}  // namespace arcqk::io
