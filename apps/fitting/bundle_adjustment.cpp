// Moves cameras and points until the points' images lie where they were observed.
#include "cli/command.hpp"
#include "fitting/bundle.hpp"

int main(int argc, char** argv) {
  using namespace arcqk;
  cli::MinimizeCommand command("bundle_adjustment",
                               "Minimises half the sum of a scene's squared reprojection errors.");
  std::string file;
  command.add_required("FILE", file, "The scene, in the format of Bundle Adjustment in the Large");
  return command.run(argc, argv, [&] {
    io::TextReader reader(file);
    fitting::Scene scene = fitting::read_scene(reader);
    fitting::Bundle bundle(scene);
    return command.minimize(bundle.problem(), scene.parameters);
  });
}
