// The TaoType, and what it has for programs that were written for TAO's other types.
#include <petsc/private/taoimpl.h>

#include <array>
#include <memory>

#include "tao_solve.hpp"

namespace arcqk::petsc {
namespace {

constexpr const char* tao_prefix = "tao_arcqk_";

// Up to PETSc 3.23, the functions TaoBRGN... take any Tao's data for BRGN's. So this struct leaves
// room where BRGN's has its members. The subsolver is the Tao itself.
struct TaoData {
  std::array<void*, 5> routines{};
  std::array<Mat, 2> matrices{};
  std::array<Vec, 7> vectors{};
  Tao subsolver = nullptr;
  std::array<double, 16> numbers{};
  std::unique_ptr<PlugIn> plug_in = std::make_unique<PlugIn>(tao_prefix);
};

PlugIn& plug_in_of(Tao tao) { return *static_cast<TaoData*>(tao->data)->plug_in; }

// Refuses the regularizers that change the objective. BRGN's other two only damp its steps.
void refuse_regularizer(std::string name) {
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::tolower(c); });
  if (name == "user" || name == "l2pure" || name == "l1dict") {
    throw std::invalid_argument("arcqk does not add BRGN's regularizer " + name +
                                "; write it as further residuals, or as part of an objective");
  }
}

#if PETSC_VERSION_GE(3, 24, 0)
PetscErrorCode set_regularizer(Tao /*tao*/, TaoBRGNRegularizationType type) {
  return guarded("TaoBRGNSetRegularizationType",
                 [&] { refuse_regularizer(TaoBRGNRegularizationTypes[type]); });
}
#endif

void name_ksp(Tao tao) {
  check(KSPSetOptionsPrefix(tao->ksp, object(tao)->prefix));
  check(KSPAppendOptionsPrefix(tao->ksp, tao_prefix));
}

PetscErrorCode set_from_options(Tao tao, OptionItems items) {
  return guarded("TaoSetFromOptions", [&] {
    name_ksp(tao);
    PC pc = nullptr;
    check(KSPGetPC(tao->ksp, &pc));
    plug_in_of(tao).set_from_options(items, pc);
  });
}

PetscErrorCode set_up(Tao tao) {
  return guarded("TaoSetUp", [&] {
    for (Vec* vector : {&tao->gradient, &tao->stepdirection}) {
      if (*vector == nullptr) check(VecDuplicate(tao->solution, vector));
    }
  });
}

PetscErrorCode run(Tao tao) {
  return guarded("TaoSolve", [&] {
    std::array<char, 64> regularizer{};
    check(PetscOptionsGetString(object(tao)->options, object(tao)->prefix,
                                "-tao_brgn_regularization_type", regularizer.data(),
                                regularizer.size(), nullptr));
    if (tao->ops->computeresidual != nullptr) refuse_regularizer(regularizer.data());
    solve(tao, plug_in_of(tao));
  });
}

PetscErrorCode view(Tao tao, PetscViewer viewer) {
  return guarded("TaoView", [&] { plug_in_of(tao).view(viewer); });
}

PetscErrorCode destroy(Tao tao) {
  const std::unique_ptr<TaoData> data(static_cast<TaoData*>(std::exchange(tao->data, nullptr)));
  for (Mat& matrix : data->matrices) PetscCall(MatDestroy(&matrix));
  return PetscObjectComposeFunction(object(tao), "TaoBRGNSetRegularizationType_C", nullptr);
}

}  // namespace

// The KSP and the line search never run, but programs look for the PC in the KSP and set up the
// line search.
PetscErrorCode create_tao_type(Tao tao) {
  return guarded("TaoSetType", [&] {
#if PETSC_VERSION_GE(3, 22, 0)
    check(TaoParametersInitialize(tao));
#endif
#if PETSC_VERSION_GE(3, 24, 0)
    check(
        PetscObjectComposeFunction(object(tao), "TaoBRGNSetRegularizationType_C", set_regularizer));
#endif
    auto data = std::make_unique<TaoData>();
    data->subsolver = tao;
    MPI_Comm communicator = PetscObjectComm(object(tao));
    check(KSPCreate(communicator, &tao->ksp));
    check(PetscObjectIncrementTabLevel(object(tao->ksp), object(tao), 1));
    name_ksp(tao);
    check(TaoLineSearchCreate(communicator, &tao->linesearch));
    check(TaoLineSearchSetType(tao->linesearch, TAOLINESEARCHMT));
    check(TaoLineSearchUseTaoRoutines(tao->linesearch, tao));
    tao->data = data.release();
    tao->ops->setfromoptions = set_from_options;
    tao->ops->setup = set_up;
    tao->ops->solve = run;
    tao->ops->view = view;
    tao->ops->destroy = destroy;
  });
}

}  // namespace arcqk::petsc
