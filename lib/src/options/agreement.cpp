#include "options/agreement.hpp"

#include "base/text.hpp"
#include "options/option_table.hpp"

namespace arcqk {
namespace {

bool may_differ(const std::string& name) {
  return name == "threads" || name == "backend" || name == "simd" || name == "max-time";
}

}  // namespace

void require_same_on_all_ranks(Communicator& communicator, const Options& options) {
  if (!communicator.is_distributed()) return;
  std::string all;
  for (const OptionRow& option : option_table()) {
    if (!may_differ(option.name)) append(all, option.write(options), " ");
  }
  if (communicator.agree_on(all)) return;
  for (const OptionRow& option : option_table()) {
    if (!may_differ(option.name) && !communicator.agree_on(option.write(options)))
      refuse("option ", option.name, " differs between the ranks; on this one it is ",
             option.write(options));
  }
}

}  // namespace arcqk
