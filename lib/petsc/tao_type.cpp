// The TaoType: its registration, options and view.
#include <arcqk/petsc.h>
#include <arcqk/environment.hpp>

#include <array>
#include <memory>

#include "tao_solve.hpp"

namespace arcqk::petsc {
namespace {

struct State {
  Options options;
  std::optional<Summary> summary;  // of the last solve
  std::optional<Solver> solver;
};

State& state_of(Tao tao) { return *static_cast<State*>(tao->data); }

// No exception may pass through PETSc.
template <class Work>
PetscErrorCode guarded(const char* function, const Work& work) {
  const auto raise = [&](PetscErrorCode code, PetscErrorType type, const char* text) {
    return PetscError(PETSC_COMM_SELF, __LINE__, function, "arcqk", code, type, "%s", text);
  };
  try {
    work();
    return 0;
  } catch (const Failure& failure) {
    return raise(failure.code, PETSC_ERROR_REPEAT, " ");
  } catch (const std::invalid_argument& error) {
    return raise(PETSC_ERR_ARG_WRONG, PETSC_ERROR_INITIAL, error.what());
  } catch (const std::bad_alloc& error) {
    return raise(PETSC_ERR_MEM, PETSC_ERROR_INITIAL, error.what());
  } catch (const std::exception& error) {
    return raise(PETSC_ERR_LIB, PETSC_ERROR_INITIAL, error.what());
  }
}

void name_ksp(Tao tao) {
  check(KSPSetOptionsPrefix(tao->ksp, object(tao)->prefix));
  check(KSPAppendOptionsPrefix(tao->ksp, "tao_arcqk_"));
}

PetscErrorCode set_from_options(Tao tao, PetscOptionItems* items) {
  return guarded("TaoSetFromOptions", [&] {
    Options& options = state_of(tao).options;
    for (const OptionDescription& option : describe_options()) {
      std::string flag = "-tao_arcqk_" + option.name;
      std::replace(flag.begin() + 1, flag.end(), '-', '_');
      std::array<char, 4096> value{};
      PetscBool is_set = PETSC_FALSE;
      check(PetscOptionsString_Private(items, flag.c_str(), option.help.c_str(), "None",
                                       options.get(option.name).c_str(), value.data(), value.size(),
                                       &is_set));
      if (is_set == PETSC_TRUE)
        options.set(option.name, option.is_switch && value[0] == 0 ? "true" : value.data());
    }
    // A PC that nobody names must stay without a type.
    name_ksp(tao);
    PC pc = nullptr;
    PCType type = nullptr;
    PetscBool is_named = PETSC_FALSE;
    check(KSPGetPC(tao->ksp, &pc));
    check(PCGetType(pc, &type));
    check(PetscOptionsHasName(object(pc)->options, object(pc)->prefix, "-pc_type", &is_named));
    if (type != nullptr || is_named == PETSC_TRUE) check(PCSetFromOptions(pc));
  });
}

PetscErrorCode set_up(Tao tao) {
  return tao->gradient != nullptr ? 0 : VecDuplicate(tao->solution, &tao->gradient);
}

PetscErrorCode run(Tao tao) {
  return guarded("TaoSolve", [&] {
    auto& [options, summary, solver] = state_of(tao);
    summary = solve(tao, options, solver);
  });
}

PetscErrorCode view(Tao tao, PetscViewer viewer) {
  return guarded("TaoView", [&] {
    const auto& [options, summary, solver] = state_of(tao);
    std::string text = "arcqk " + std::string(version()) + ":";
    for (const OptionDescription& option : describe_options()) {
      const std::string value = options.get(option.name);
      if (value != option.default_value || option.name == "method")
        text += " " + option.name + "=" + value;
    }
    check(PetscViewerASCIIPrintf(viewer, "%s\n", text.c_str()));
    if (!summary) return;
    check(PetscViewerASCIIPrintf(
        viewer, "hessian %s, layout %s, preconditioner %s, %s precision, %d threads\n",
        summary->hessian.c_str(), summary->layout.c_str(), summary->preconditioner.c_str(),
        summary->precision.c_str(), summary->threads));
    if (summary->status != Status::stopped)
      check(PetscViewerASCIIPrintf(viewer, "%s\n", summary->message.c_str()));
  });
}

PetscErrorCode destroy(Tao tao) {
  const std::unique_ptr<State> state(static_cast<State*>(std::exchange(tao->data, nullptr)));
  return 0;
}

// The KSP never solves. It is where programs look for the PC.
PetscErrorCode create(Tao tao) {
  return guarded("TaoSetType", [&] {
    auto state = std::make_unique<State>();
    state->options.warm_start = true;  // a Tao that solves again is taking time or load steps
    MPI_Comm communicator = PetscObjectComm(object(tao));
    int ranks = 0;
    MPI_Comm_size(PETSC_COMM_WORLD, &ranks);
    if (ranks > 1 && state->options.threads == 0)
      state->options.threads = 1;  // they have the cores
    check(KSPCreate(communicator, &tao->ksp));
    check(PetscObjectIncrementTabLevel(object(tao->ksp), object(tao), 1));
    name_ksp(tao);
    tao->data = state.release();
    tao->ops->setfromoptions = set_from_options;
    tao->ops->setup = set_up;
    tao->ops->solve = run;
    tao->ops->view = view;
    tao->ops->destroy = destroy;
  });
}

}  // namespace
}  // namespace arcqk::petsc

PetscErrorCode arcqk_petsc_register() { return TaoRegister(TAOARCQK, arcqk::petsc::create); }

// What -dll_append looks for, by the library's name.
// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" ARCQK_API PetscErrorCode PetscDLLibraryRegister_arcqk_petsc() {
  return arcqk_petsc_register();
}
