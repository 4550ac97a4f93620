#include "io/matrix_market.hpp"
#include "io/vector_file.hpp"

#include "io/fixtures.hpp"
#include "io/refusal.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

using Dense = std::vector<std::vector<double>>;

io::Matrix parse(const std::string& form, const std::string& body) {
  io::TextReader reader("A.mtx", "%%MatrixMarket matrix " + form + "\n" + body);
  return io::read_matrix(reader);
}

std::string refused(const std::string& form, const std::string& body) {
  return refusal([&] { parse(form, body); });
}

Dense dense(const io::Matrix& matrix) {
  Dense rows(matrix.rows, std::vector<double>(matrix.columns));
  for (std::size_t k = 0; k < matrix.values.size(); ++k) {
    rows.at(matrix.row_indices[k]).at(matrix.column_indices[k]) += matrix.values[k];
  }
  return rows;
}

const std::string general = "coordinate real general";
const std::string symmetric = "coordinate real symmetric";

TEST_CASE("each Matrix Market form gives its matrix") {
  CHECK(dense(parse(general, "2 3 3\n2 3 1.5D2\n1 1 1\n1 1 2")) == Dense{{3, 0, 0}, {0, 0, 150}});
  CHECK(dense(parse(symmetric, "2 2 2\n2 1 5\n2 2 7\n")) == Dense{{0, 5}, {5, 7}});
  CHECK(dense(parse(symmetric, "2 2 1\n1 2 5\n")) == Dense{{0, 5}, {5, 0}});
  CHECK(dense(parse("coordinate pattern symmetric", "2 2 2\n1 1\n2 1\n")) == Dense{{1, 1}, {1, 0}});
  CHECK(dense(parse("coordinate integer skew-symmetric", "2 2 1\n2 1 5\n")) ==
        Dense{{0, -5}, {5, 0}});
  CHECK(dense(parse("array real general", "2 3\n1\n2\n3\n4\n5\n6\n")) ==
        Dense{{1, 3, 5}, {2, 4, 6}});
  CHECK(dense(parse("array real symmetric", "2 2\n1\n2\n3\n")) == Dense{{1, 2}, {2, 3}});
  CHECK(dense(parse("array real skew-symmetric", "3 3\n1\n2\n3\n")) ==
        Dense{{0, -1, -2}, {1, 0, -3}, {2, 3, 0}});
  CHECK(dense(parse("ARRAY\tReal  General", "% note\n\n3 1\n1 2 % note\n3\n")) ==
        Dense{{1}, {2}, {3}});
  CHECK(parse(general, "0 0 0\n").rows == 0);
}

TEST_CASE("symmetric values stored as general are symmetric") {
  CHECK(parse(general, "2 2 2\n1 2 5\n2 1 5\n").symmetric);
  CHECK(parse("array real general", "2 2\n1\n2\n2\n3\n").symmetric);
  CHECK(parse(general, "2 2 2\n1 1 1\n1 2 0\n").values.size() == 1);
  CHECK_FALSE(parse(general, "2 3 1\n1 1 1\n").symmetric);

  const io::Matrix rounded = parse(general, "2 2 2\n1 2 0.30000000000000004\n2 1 0.3\n");
  CHECK(rounded.symmetric);
  CHECK(dense(rounded) == Dense{{0, 0.3}, {0.3, 0}});

  const io::Matrix unsymmetric = parse(general, "2 2 2\n1 2 5\n2 1 5.000001\n");
  CHECK_FALSE(unsymmetric.symmetric);
  CHECK(unsymmetric.asymmetry == "entry (1,2) is 5 but (2,1) is 5.000001");
  CHECK_FALSE(parse(general, "2 2 1\n2 1 1e-300\n").symmetric);
}

TEST_CASE("a faulty Matrix Market file is refused with the cause") {
  CHECK_THAT(refused(general, "1 1 1\n1 1 2,5\n"),
             ContainsSubstring("A.mtx: line 3") && ContainsSubstring("'2,5'"));
  CHECK_THAT(refused(general, "2 2 1\n1 1 1\n2 2 1\n1 2 1\n"),
             ContainsSubstring("announces 1 entries, but the file has 3"));
  CHECK_THAT(refused(general, "2 2 1000000000000000\n1 1 1\n"),
             ContainsSubstring("announces 1000000000000000 entries, but the file has 1"));
  CHECK_THAT(refused("array real general", "2000000000 2000000000\n1\n"),
             ContainsSubstring("truncated"));
  CHECK_THAT(refused("array real general", "1 1\n1\n2\n"), ContainsSubstring("the file has 2"));
  CHECK_THAT(refused("array real general", "2 2\n1 2\n3 4\n"), ContainsSubstring("one value"));
  CHECK_THAT(refused(symmetric, "2 2 2\n1 2 5\n2 1 5\n"), ContainsSubstring("(1,2) and (2,1)"));
  CHECK_THAT(refused(symmetric, "2 3 0\n"), ContainsSubstring("square"));
  CHECK_THAT(refused("coordinate complex general", "1 1 0\n"), ContainsSubstring("is complex"));
  CHECK_THAT(refused(general, "2 2 1\n0 1 1\n"), ContainsSubstring("a row from 1 to 2"));
  CHECK_THAT(refused(general, "2 2 1\n1 3 1\n"), ContainsSubstring("a column from 1 to 2"));
  CHECK_THAT(refused(general, "3000000000 1 0\n"), ContainsSubstring("to 2147483647"));
  CHECK_THAT(refused(general, "1 1 1\n1 1 nan\n"), ContainsSubstring("finite"));
  CHECK_THAT(refused(general, "1 1 2\n1 1 1e308\n1 1 1e308\n"), ContainsSubstring("overflow"));
  CHECK_THAT(refused(general, "1 1 1\n1 1 2 5\n"), ContainsSubstring("unexpected '5'"));
  CHECK_THAT(refused(general, ""), ContainsSubstring("truncated"));
  io::TextReader headless("A.mtx", "1 1 1\n1 1 1\n");
  CHECK_THAT(refusal([&] { io::read_matrix(headless); }), ContainsSubstring("%%MatrixMarket"));
}

TEST_CASE("written columns read back bit for bit") {
  const ScratchFolder folder;
  const std::vector<double> first = {0.1, -1.0 / 3, 1.7976931348623157e308};
  const std::vector<double> second = {0x1p-1074, 0, -2.2250738585072014e-308};
  io::OutputFile file(folder.path("x.mtx"));
  io::write_columns(file, std::vector<ConstVector>{first, second});
  CHECK_THAT(contents(folder.path("x.mtx")), ContainsSubstring("3 2\n1.0000000000000001e-01\n"));
  CHECK(dense(io::read_matrix(folder.path("x.mtx"))) ==
        Dense{{first[0], second[0]}, {first[1], second[1]}, {first[2], second[2]}});
}

TEST_CASE("a vector is one row or one column of the right length") {
  ScratchFolder folder;
  const std::string banner = "%%MatrixMarket matrix " + general + "\n";
  const std::vector<double> expected = {0, 4, 0};
  CHECK(io::read_vector(folder.write("b", banner + "3 1 1\n2 1 4\n"), 3) == expected);
  CHECK(io::read_vector(folder.write("b", banner + "1 3 1\n1 2 4\n"), 3) == expected);
  CHECK_THAT(refusal([&] { io::read_vector(folder.write("b", banner + "2 2 0\n"), 4); }),
             ContainsSubstring("a vector of 4 entries, found a 2 x 2"));
}

TEST_CASE("a vector may be plain numbers") {
  const auto read = [](const std::string& text) {
    io::TextReader reader("x.txt", text);
    return io::read_vector(reader, 3);
  };
  for (const char* text :
       {"1\n-2.5\n3e2\n", "1 -2.5\t300", "1,-2.5,300\n", "1; -2.5; 300;\n", "# x\n1\n-2.5\n300\n",
        "x\n\"1\"\n\"-2.5\"\n300 % last\n", "a,b,c\n1,-2.5,300\n", ",x\n0,1\n1,-2.5\n2,300\n"}) {
    CAPTURE(text);
    CHECK(read(text) == std::vector<double>{1, -2.5, 300});
  }
  const auto cause = [&](const std::string& text) { return refusal([&] { read(text); }); };
  CHECK_THAT(cause("1\n2\n"), ContainsSubstring("3 entries, found a 2 x 1"));
  CHECK_THAT(cause("1,5\n2,5\n3,5\n"), ContainsSubstring("found a 3 x 2"));
  CHECK_THAT(cause(",b\n0,\n1,\n2,\n"), ContainsSubstring("line 2: the last value is empty"));
  CHECK_THAT(cause("b\n0,5\n1,25\n2,75\n"), ContainsSubstring("a decimal comma"));
  CHECK_THAT(cause("1\n2 3\n"), ContainsSubstring("line 2"));
  CHECK_THAT(cause("1,,3\n"), ContainsSubstring("line 1"));
  CHECK_THAT(cause("1\nnan\n3\n"), ContainsSubstring("line 2"));
  CHECK_THAT(cause("NaN\n1\n2\n3\n"), ContainsSubstring("line 1"));
  CHECK_THAT(cause("# nothing\n"), ContainsSubstring("no numbers"));
}

TEST_CASE("symmetry is judged against the size of the diagonal") {
  CHECK(dense(parse("array real general", "2 2\n1\n1e-17\n2e-17\n1\n")) ==
        Dense{{1, 1e-17}, {1e-17, 1}});
  CHECK(dense(parse("array real general", "2 2\n1e-16\n1e-17\n2e-17\n1e-16\n")) ==
        Dense{{1e-16, 2e-17}, {1e-17, 1e-16}});
}

TEST_CASE("the public samples of the Matrix Market forms are read") {
  const auto folder = data_path("mtx-forms");
  SKIP_WITHOUT(folder);
  const auto read = [&](const std::string& name) {
    return dense(io::read_matrix(folder / (name + ".mtx")));
  };
  const Dense nist = {{1, 0, 0, 6, 0},
                      {0, 10.5, 0, 0, 0},
                      {0, 0, 0.015, 0, 0},
                      {0, 250.5, 0, -280, 33.32},
                      {0, 0, 0, 0, 12}};
  for (const char* name : {"nist_ex1", "nist_ex1_freeformat", "nist_ex1_more_freeformat",
                           "windows_lineendings_nist_ex1_more_freeformat"}) {
    CHECK(read(name) == nist);
  }
  const Dense identity = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}};
  CHECK(read("eye3_pattern") == identity);
  CHECK(read("matrix_coordinate_integer_general") == identity);
  CHECK(read("array_symmetric") == Dense{{1, 22, 33}, {22, 2, 44}, {33, 44, 3}});
  CHECK(read("matrix_coordinate_pattern_symmetric") == Dense{{0, 0, 1}, {0, 0, 1}, {1, 1, 1}});
  CHECK(read("row_3by4") == Dense{{1, 2, 3, 4}, {0, 0, 0, 0}, {0, 0, 0, 0}});
  CHECK(read("matrix_coordinate_real_skew-symmetric") ==
        Dense{{0, 0, -10}, {0, 0, -20}, {10, 20, 30}});
  for (const char* name : {"eye3_complex", "matrix_coordinate_complex_hermitian"}) {
    CHECK_THAT(refusal([&] { read(name); }), ContainsSubstring("is complex"));
  }
}

}  // namespace
}  // namespace arcqk::test
