#include "corpus/meshes.hpp"

#include <filesystem>
#include <fstream>

namespace arcqk::corpus {
namespace {

std::vector<std::array<Offset, 4>> kuhn_tetrahedra() {
  std::vector<std::array<Offset, 4>> shapes;
  Offset axes{0, 1, 2};
  do {
    auto& shape = shapes.emplace_back();
    for (int a = 0; a < 3; ++a) ++(shape[a + 1] = shape[a])[axes[a]];
  } while (std::next_permutation(axes.begin(), axes.end()));
  return shapes;
}

std::ifstream open_mesh(const std::string& name) {
  const char* folder = std::getenv("ARCQK_TEST_DATA");
  const auto path =
      std::filesystem::path(folder != nullptr ? folder : ARCQK_DEFAULT_TEST_DATA) / "meshes" / name;
  std::ifstream file(path);
  if (!file) throw std::runtime_error(path.string() + " is absent; set ARCQK_TEST_DATA");
  return file;
}

// Returns the count of the section's items.
int find_section(std::ifstream& file, const std::string& name) {
  file.exceptions(std::ios::failbit);
  for (std::string word; word != name;) file >> word;
  std::array<int, 8> header{};
  for (int& number : header) file >> number;
  return header.back();
}

template <std::size_t Corners>
void read_cell(std::ifstream& file, Cells<Corners>& cells) {
  for (int& node : cells.emplace_back()) {
    file >> node;
    --node;
  }
}

}  // namespace

Numbers Points::flat(int fields) const {
  Numbers all;
  for (const Position& point : points) all.insert(all.end(), point.begin(), point.begin() + fields);
  return all;
}

std::vector<bool> Points::mask(int fields,
                               const std::function<bool(const Position&)>& condition) const {
  std::vector<bool> flags;
  for (const Position& point : points) flags.insert(flags.end(), fields, condition(point));
  return flags;
}

Grid::Grid(Offset cell_counts, Position lengths) : counts(cell_counts), extent(lengths) {
  const auto along = [&](int axis, int k) {
    return extent[axis] * (static_cast<double>(k) / std::max(counts[axis], 1));
  };
  for (int i = 0; i <= counts[0]; ++i) {
    for (int j = 0; j <= counts[1]; ++j) {
      for (int k = 0; k <= counts[2]; ++k)
        points.push_back({along(0, i), along(1, j), along(2, k)});
    }
  }
}

bool Grid::is_on_boundary(const Position& point) const {
  return std::ranges::any_of(Offset{0, 1, 2}, [&](int axis) {
    return counts[axis] > 0 && (point[axis] == 0 || point[axis] == extent[axis]);
  });
}

int Grid::neighbour(int node, const Offset& offset, int stride) const {
  int result = node;
  for (int axis = 2, unit = 1; axis >= 0; unit *= counts[axis--] + 1) {
    const int own = node / unit % (counts[axis] + 1);
    if (own % stride != 0 || own + offset[axis] < 0 || own + offset[axis] > counts[axis]) return -1;
    result += offset[axis] * unit;
  }
  return result;
}

Cells<2> Grid::edges() const {
  return place<2>({{{{}, {1, 0, 0}}}, {{{}, {0, 1, 0}}}, {{{}, {0, 0, 1}}}});
}

Cells<3> Grid::triangles() const {
  return place<3>({{{{}, {1, 0, 0}, {0, 1, 0}}}, {{{1, 1, 0}, {0, 1, 0}, {1, 0, 0}}}});
}

Cells<4> Grid::tetrahedra() const { return place(kuhn_tetrahedra()); }

Cells<10> Grid::quadratic_tetrahedra() const {
  const auto doubled = [](const std::array<Offset, 4>& corners) {
    std::array<Offset, 10> shape{};
    for (int k = 0; k < 10; ++k) {
      const auto [a, b] = k < 4 ? std::array{k, k} : tetrahedron_edges[k - 4];
      for (int axis = 0; axis < 3; ++axis) shape[k][axis] = corners[a][axis] + corners[b][axis];
    }
    return shape;
  };
  return place(map(kuhn_tetrahedra(), doubled), 2);
}

Mesh<4> read_solid(const std::string& name) {
  std::ifstream file = open_mesh(name);
  Mesh<4> mesh;
  int tag = 0;
  mesh.points.resize(find_section(file, "$Nodes"));
  for (Index k = 0; k < mesh.size(); ++k) file >> tag;
  for (Position& point : mesh.points) file >> point[0] >> point[1] >> point[2];
  for (int count = find_section(file, "$Elements"); count > 0; --count) {
    file >> tag;
    read_cell(file, mesh.cells);
  }
  return mesh;
}

Mesh<3> read_surface(const std::string& name) {
  std::ifstream file = open_mesh(name);
  Mesh<3> mesh;
  for (std::string word; file >> word;) {
    if (word == "f") read_cell(file, mesh.cells);
    if (word != "v") continue;
    for (double& coordinate : mesh.points.emplace_back()) file >> coordinate;
  }
  return mesh;
}

}  // namespace arcqk::corpus
