// The SNESType.
#include <petsc/private/snesimpl.h>

#include <memory>

#include "snes_solve.hpp"

namespace arcqk::petsc {
namespace {

constexpr const char* snes_prefix = "snes_arcqk_";

// The PC is not the KSP's, which is set up for another method.
struct SnesData {
  PlugIn plug_in{snes_prefix};
  SignMemory sign;
  Owned<PC, PCDestroy> pc;
};

SnesData& data_of(SNES snes) { return *static_cast<SnesData*>(snes->data); }

PC pc_of(SNES snes) {
  PC pc = data_of(snes).pc;
  check(PetscObjectSetOptions(object(pc), object(snes)->options));
  check(PCSetOptionsPrefix(pc, object(snes)->prefix));
  check(PCAppendOptionsPrefix(pc, snes_prefix));
  if (snes->dmAuto == PETSC_FALSE) check(PCSetDM(pc, snes->dm));
  return pc;
}

PetscErrorCode set_from_options(SNES snes, OptionItems items) {
  return guarded("SNESSetFromOptions",
                 [&] { data_of(snes).plug_in.set_from_options(items, pc_of(snes)); });
}

PetscErrorCode run(SNES snes) {
  return guarded("SNESSolve",
                 [&] { solve(snes, pc_of(snes), data_of(snes).plug_in, data_of(snes).sign); });
}

PetscErrorCode view(SNES snes, PetscViewer viewer) {
  return guarded("SNESView", [&] { data_of(snes).plug_in.view(viewer); });
}

PetscErrorCode reset(SNES snes) {
  PetscCall(VecDestroy(&snes->xl));
  PetscCall(VecDestroy(&snes->xu));
  snes->usersetbounds = PETSC_FALSE;
  data_of(snes).sign = {};
  return PCReset(data_of(snes).pc);
}

PetscErrorCode destroy(SNES snes) {
  snes->ops->reset = nullptr;
  const std::unique_ptr<SnesData> data(static_cast<SnesData*>(std::exchange(snes->data, nullptr)));
  return PetscErrorCode{};
}

}  // namespace

PetscErrorCode create_snes_type(SNES snes) {
  return guarded("SNESSetType", [&] {
#if PETSC_VERSION_GE(3, 22, 0)
    check(SNESParametersInitialize(snes));
#endif
    auto data = std::make_unique<SnesData>();
    check(PCCreate(PetscObjectComm(object(snes)), data->pc.out()));
    snes->data = data.release();
    snes->ops->setfromoptions = set_from_options;
    snes->ops->setup = SNESSetUpMatrices;
    snes->ops->solve = run;
    snes->ops->view = view;
    snes->ops->reset = reset;
    snes->ops->destroy = destroy;
    snes->usesksp = snes->usesnpc = PETSC_FALSE;
    snes->alwayscomputesfinalresidual = PETSC_TRUE;
  });
}

}  // namespace arcqk::petsc
