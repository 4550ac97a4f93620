#include <sys/resource.h>
#include <zlib.h>

#include <csignal>
#include <locale>

#include "io/archive.hpp"
#include "io/fixtures.hpp"
#include "io/output_file.hpp"
#include "io/refusal.hpp"
#include "io/text_reader.hpp"
#include "support/catch.hpp"

namespace arcqk::test {
namespace {

using namespace std::string_literals;
namespace fs = std::filesystem;

std::string gzipped(const std::string& bytes) {
  const ScratchFolder folder;
  gzFile file = gzopen(folder.path("packed").c_str(), "wb");
  gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
  gzclose(file);
  return contents(folder.path("packed"));
}

std::string widened(const std::string& ascii, std::size_t width, bool big_endian) {
  const std::string zeros(width - 1, '\0');
  std::string wide;
  for (const char letter : ascii) wide += big_endian ? zeros + letter : letter + zeros;
  return wide;
}

std::string numbered_words(const std::string& bytes) {
  ScratchFolder folder;
  io::TextReader reader(folder.write("words", bytes));
  std::string words;
  while (reader.seek_word()) {
    words += std::to_string(reader.line_number()) + ":" + std::string(reader.word("a word")) + " ";
  }
  return words;
}

void write_file(const std::string& path, const std::string& text) {
  io::OutputFile file(path);
  file.write(text);
  file.commit();
}

TEST_CASE("text reads the same however it was saved") {
  const std::string text = "one -2\n\nthree\n";
  const std::string windows = replaced(text, "\n", "\r\n");
  const std::vector<std::string> forms = {text,
                                          windows,
                                          replaced(text, "\n", "\r"),
                                          replaced(text, "\n", "\r\r\n"),
                                          "\tone \t -2  \n \t\n three"s,
                                          "\xef\xbb\xbf" + text,
                                          text + "\x1a",
                                          replaced(text, " -", "\xc2\xa0\xe2\x88\x92"),
                                          "\xff\xfe" + widened(windows, 2, false),
                                          "\xfe\xff" + widened(text, 2, true),
                                          "\xff\xfe\0\0"s + widened(text, 4, false),
                                          "\0\0\xfe\xff"s + widened(text, 4, true),
                                          gzipped(text),
                                          gzipped("one -") + gzipped("2\n\nthree\n"),
                                          gzipped(text) + "\0\0"s,
                                          gzipped("\xff\xfe" + widened(windows, 2, false))};
  for (const std::string& saved : forms) {
    CAPTURE(saved);
    CHECK(numbered_words(saved) == "1:one 1:-2 3:three ");
  }
}

TEST_CASE("wide text keeps every character") {
  // A minus sign, a euro sign, and a letter beyond 16 bits.
  CHECK(io::decode_text("x", "\xfe\xff\x22\x12\x20\xac\xd8\x35\xdc\x65") ==
        "-\xe2\x82\xac\xf0\x9d\x91\xa5");
}

TEST_CASE("files that cannot be read are refused with the cause") {
  const auto refused = [](const std::string& bytes) {
    return refusal([&] { numbered_words(bytes); });
  };
  const std::string packed = gzipped(repeated("some words\n", 50));
  std::string flipped = packed;
  flipped[packed.size() - 6] ^= 1;  // in the checksum
  CHECK_THAT(refused(packed.substr(0, packed.size() - 3)), ContainsSubstring("truncated"));
  CHECK_THAT(refused(flipped), ContainsSubstring("damaged"));
  CHECK_THAT(refused("PK\3\4data"), ContainsSubstring("damaged"));
  CHECK_THAT(refused("one\ntwo\0\n"s), ContainsSubstring("line 2: a zero byte"));
  CHECK_THAT(refused("\xff\xfex\0y"s), ContainsSubstring("UTF-16LE text is truncated"));
  CHECK_THAT(refused(widened("one\n", 2, false)), ContainsSubstring("without a byte-order mark"));

  const ScratchFolder folder;
  CHECK_THAT(refusal([&] { io::read_file(folder.path("absent")); }),
             ContainsSubstring("absent: cannot read: No such file"));
  CHECK_THAT(refusal([&] { io::read_file(folder.path("")); }), ContainsSubstring("directory"));
  CHECK_THAT(refusal([] { io::read_file("/dev/zero"); }), ContainsSubstring("zero bytes"));
}

TEST_CASE("a dash stands for standard input") {
  ScratchFolder folder;
  REQUIRE(std::freopen(folder.write("piped", gzipped("1 2\n")).c_str(), "rb", stdin) != nullptr);
  CHECK(io::read_file("-") == "1 2\n");
}

TEST_CASE("size limits hold for plain files and gzip bombs") {
  ScratchFolder folder;
  fs::resize_file(folder.write("huge", "1"), io::max_file_bytes + 1);  // a hole, so no disk is used
  CHECK_THAT(refusal([&] { io::read_file(folder.path("huge")); }), ContainsSubstring("32 GiB"));

  const std::string mebibyte = gzipped(std::string(1 << 20, '\n'));
  CHECK(io::unpack("small", repeated(mebibyte, 3)).size() == 3 << 20);
  CHECK_THAT(refusal([&] { io::unpack("bomb", repeated(mebibyte, 300)); }),
             ContainsSubstring("expand more than 200 times"));
}

TEST_CASE("numbers are read as C and Fortran write them") {
  CHECK(io::parse_number("1.5D2") == 150.0);
  CHECK(io::parse_number("+1.5d-2") == 0.015);
  CHECK(io::parse_number("-.5Q+01") == -5.0);
  CHECK(io::parse_number("1.5+200") == 1.5e200);
  CHECK(io::parse_number("12.") == 12.0);
  CHECK(io::parse_number("4.9406564584124654e-324") == 0x1p-1074);
  CHECK(io::parse_number("1e-400") == 0.0);
  for (const char* word : {"", "+", "+-1", "2,5", "1e400", "1D400", "nan", "inf", "1.5x", "1e",
                           "1D", "0x10", "10-200", "1.5-2", "1e2D2", "1.2.3"}) {
    CAPTURE(word);
    CHECK_FALSE(io::parse_number(word).has_value());
  }
}

TEST_CASE("a locale with decimal commas changes nothing") {
  struct Commas : std::numpunct<char> {
    [[nodiscard]] char do_decimal_point() const override { return ','; }
  };
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new Commas));
  CHECK(io::parse_number("2.5") == 2.5);
  CHECK(io::format_number(2.5) == "2.5");
  std::locale::global(before);
}

TEST_CASE("errors name the file, the line and the cause") {
  io::TextReader reader("data", "\n7.0 1.5 9 99999999999999999999 2,5 # note\nlast\n");
  reader.set_comment_mark('#');
  REQUIRE(reader.next_line());
  CHECK(reader.integer("a count") == 7);
  CHECK_THAT(refusal([&] { reader.integer("a count"); }), ContainsSubstring("whole number"));
  CHECK(refusal([&] { reader.integer("a row", 1, 3); }) ==
        "data: line 2: expected a row from 1 to 3, found '9'");
  CHECK_THAT(refusal([&] { reader.integer("a count"); }), ContainsSubstring("below 2^63"));
  CHECK_THAT(refusal([&] { reader.expect_line_end(); }), ContainsSubstring("unexpected '2,5'"));
  CHECK_THAT(refusal([&] { reader.number("a value"); }), ContainsSubstring("decimal point"));
  CHECK_THAT(refusal([&] { reader.word("a name"); }), ContainsSubstring("the line ends"));
  CHECK(refusal([&] { reader.expect_room_for(1, 2, "pairs"); }).empty());
  CHECK_THAT(refusal([&] { reader.expect_room_for(2, 2, "pairs"); }), ContainsSubstring("2 pairs"));
}

TEST_CASE("output appears whole on commit, or not at all") {
  ScratchFolder folder;
  const std::string path = folder.write("x", "earlier");
  fs::permissions(path, fs::perms::owner_read | fs::perms::owner_write);
  {
    io::OutputFile abandoned(path);
    CHECK(folder.file_count() == 1);
    abandoned.write(std::string(3 << 20, 'a'));
    CHECK(contents(path) == "earlier");
  }
  CHECK(contents(path) == "earlier");
  write_file(path, "later");
  CHECK(contents(path) == "later");
  CHECK(fs::status(path).permissions() == (fs::perms::owner_read | fs::perms::owner_write));
  CHECK(folder.file_count() == 1);
}

TEST_CASE("output goes through a symbolic link and keeps it") {
  const ScratchFolder folder;
  fs::create_symlink("target", folder.path("link"));
  for (const char* text : {"the target is new", "the target exists"}) {
    write_file(folder.path("link"), text);
    CHECK(fs::is_symlink(folder.path("link")));
    CHECK(contents(folder.path("target")) == text);
  }
}

TEST_CASE("an unwritable path is refused before anything is written") {
  ScratchFolder folder;
  fs::create_symlink("loop", folder.path("loop"));
  folder.write("plain", "");
  for (const std::string& name : {"absent/x"s, ""s, "loop"s, "plain/x"s, std::string(300, 'x')}) {
    CAPTURE(name);
    CHECK_THAT(refusal([&] { io::OutputFile file(folder.path(name)); }),
               ContainsSubstring("cannot write"));
  }
}

TEST_CASE("a failed write leaves the earlier file intact") {
  ScratchFolder folder;
  const std::string path = folder.write("x", "earlier");
  rlimit before{};
  getrlimit(RLIMIT_FSIZE, &before);
  const rlimit nearly_full{100, before.rlim_max};
  const auto handler = std::signal(SIGXFSZ, SIG_IGN);
  setrlimit(RLIMIT_FSIZE, &nearly_full);
  const std::string message = refusal([&] { write_file(path, std::string(1000, 'a')); });
  setrlimit(RLIMIT_FSIZE, &before);
  static_cast<void>(std::signal(SIGXFSZ, handler));

  CHECK_THAT(message, ContainsSubstring("cannot write"));
  CHECK(contents(path) == "earlier");
  CHECK(folder.file_count() == 1);
}

}  // namespace
}  // namespace arcqk::test
