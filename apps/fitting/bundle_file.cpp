#include "fitting/bundle_file.hpp"

namespace arcqk::fitting {

Scene read_scene(io::TextReader& reader) {
  // So that every unknown has a 32-bit index.
  constexpr Index most_cameras = 100'000'000;
  constexpr Index most_points = 400'000'000;
  if (!reader.next_line()) reader.fail("the file is empty");
  Scene scene;
  scene.camera_count = reader.integer("the number of cameras", 1, most_cameras);
  scene.point_count = reader.integer("the number of points", 1, most_points);
  const Index observations = reader.integer("the number of observations", 1);
  reader.expect_line_end();

  reader.expect_room_for(observations, 4, "observations");
  scene.observations.reserve(observations);
  for (Index i = 0; i < observations; ++i) {
    if (!reader.next_line()) {
      reader.fail("the file ends after " + std::to_string(i) + " of " +
                  std::to_string(observations) + " observations");
    }
    const Index camera = reader.integer("a camera's index", 0, scene.camera_count - 1);
    const Index point = reader.integer("a point's index", 0, scene.point_count - 1);
    scene.observations.push_back({static_cast<std::int32_t>(camera),
                                  static_cast<std::int32_t>(point), reader.number("an image's x"),
                                  reader.number("an image's y")});
    reader.expect_line_end();
  }

  const Index count = camera_size * scene.camera_count + point_size * scene.point_count;
  reader.expect_room_for(count, 1, "parameters");
  scene.parameters.reserve(count);
  for (Index i = 0; i < count; ++i) {
    if (!reader.seek_word()) {
      reader.fail("the file ends after " + std::to_string(i) + " of " + std::to_string(count) +
                  " parameters");
    }
    scene.parameters.push_back(reader.number("a parameter"));
  }
  if (reader.seek_word()) {
    reader.fail("there are more than the " + std::to_string(count) +
                " parameters that the first line announces");
  }
  return scene;
}

}  // namespace arcqk::fitting
