/* In C, so that C and Fortran programs link it without a C++ compiler. */
#include <arcqk/mpi.h>
#include <arcqk/rank.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>

struct arcqk_mpi_reduction {
  MPI_Comm communicator;
  int rank;
  int thread_level;
};

static arcqk_error fail(arcqk_error error, const char* message) {
  arcqk_fail(message);
  return error;
}

static arcqk_error check(int code, const char* function) {
  if (code == MPI_SUCCESS) return ARCQK_OK;
  char cause[MPI_MAX_ERROR_STRING] = "an unknown error";
  int length = 0;
  MPI_Error_string(code, cause, &length);
  char message[MPI_MAX_ERROR_STRING + 64];
  snprintf(message, sizeof message, "%s failed: %s", function, cause);
  return fail(ARCQK_ERROR_OTHER, message);
}

/* These two queries are allowed at any time; any other call outside MPI's lifetime aborts. */
static int mpi_is_running(void) {
  int initialized = 0;
  int finalized = 0;
  return MPI_Initialized(&initialized) == MPI_SUCCESS && initialized &&
         MPI_Finalized(&finalized) == MPI_SUCCESS && !finalized;
}

static arcqk_error require_running(void) {
  if (mpi_is_running()) return ARCQK_OK;
  return fail(ARCQK_ERROR_ARGUMENT,
              "MPI is not running: it has not been initialised, or has ended");
}

static arcqk_error require_allowed_thread(int thread_level) {
  if (thread_level >= MPI_THREAD_SERIALIZED) return ARCQK_OK;
  int is_main = 0;
  const arcqk_error error = check(MPI_Is_thread_main(&is_main), "MPI_Is_thread_main");
  if (error || is_main) return error;
  return fail(ARCQK_ERROR_ARGUMENT,
              "below MPI_THREAD_SERIALIZED, only the thread that initialised MPI may solve");
}

static arcqk_error require_intracommunicator(MPI_Comm communicator) {
  if (communicator == MPI_COMM_NULL) {
    return fail(ARCQK_ERROR_ARGUMENT, "the communicator is MPI_COMM_NULL");
  }
  int is_inter = 0;
  const arcqk_error error =
      check(MPI_Comm_test_inter(communicator, &is_inter), "MPI_Comm_test_inter");
  if (error || !is_inter) return error;
  return fail(ARCQK_ERROR_ARGUMENT, "an intercommunicator cannot sum over its own ranks");
}

/* Shares what can go wrong on one rank alone, so that no other goes on to wait for it. */
static arcqk_error agree(MPI_Comm communicator, int lacks_thread_support, int lacks_memory) {
  int lacks[2] = {lacks_thread_support, lacks_memory};
  const arcqk_error error =
      check(MPI_Allreduce(MPI_IN_PLACE, lacks, 2, MPI_INT, MPI_MAX, communicator), "MPI_Allreduce");
  if (error) return error;
  if (lacks[0]) {
    return fail(ARCQK_ERROR_ARGUMENT,
                "MPI runs at MPI_THREAD_SINGLE, which allows no threads: start it with "
                "MPI_Init_thread and MPI_THREAD_FUNNELED, or set threads to 1");
  }
  return lacks[1] ? fail(ARCQK_ERROR_MEMORY, "not enough memory") : ARCQK_OK;
}

arcqk_error arcqk_mpi_reduction_create(MPI_Comm communicator, int threads,
                                       arcqk_mpi_reduction** reduction) {
  if (!reduction) return fail(ARCQK_ERROR_ARGUMENT, "the address for the result is NULL");
  *reduction = NULL;

  int level = MPI_THREAD_SINGLE;
  MPI_Comm own = MPI_COMM_NULL;
  arcqk_error error = require_running();
  if (!error) error = check(MPI_Query_thread(&level), "MPI_Query_thread");
  if (!error) error = require_allowed_thread(level);
  if (!error) error = require_intracommunicator(communicator);
  if (!error) error = check(MPI_Comm_dup(communicator, &own), "MPI_Comm_dup");
  if (error) return error;

  arcqk_mpi_reduction* created = malloc(sizeof *created);
  error = check(MPI_Comm_set_errhandler(own, MPI_ERRORS_RETURN), "MPI_Comm_set_errhandler");
  if (!error) error = agree(own, level == MPI_THREAD_SINGLE && threads != 1, created == NULL);
  if (error) {
    free(created);
    MPI_Comm_free(&own);
    return error;
  }
  created->communicator = own;
  MPI_Comm_rank(own, &created->rank);
  created->thread_level = level;
  *reduction = created;
  return ARCQK_OK;
}

arcqk_error arcqk_mpi_reduction_create_fortran(MPI_Fint communicator, int threads,
                                               arcqk_mpi_reduction** reduction) {
  MPI_Comm converted = mpi_is_running() ? MPI_Comm_f2c(communicator) : MPI_COMM_NULL;
  return arcqk_mpi_reduction_create(converted, threads, reduction);
}

void arcqk_mpi_reduction_destroy(arcqk_mpi_reduction* reduction) {
  if (reduction && mpi_is_running()) MPI_Comm_free(&reduction->communicator);
  free(reduction);
}

/* The MPI standard requires that MPI_Allreduce give all ranks identical results. */
int arcqk_mpi_sum(arcqk_index count, double* values, void* reduction) {
  const arcqk_mpi_reduction* self = reduction;
  if (!self || count < 0 || count > INT_MAX || (count > 0 && !values)) {
    return fail(ARCQK_ERROR_ARGUMENT, "arcqk_mpi_sum needs a reduction and 0 to INT_MAX values");
  }
  arcqk_error error = require_running();
  if (!error) error = require_allowed_thread(self->thread_level);
  if (error) return error;
  arcqk_name_rank(self->rank);
  return check(
      MPI_Allreduce(MPI_IN_PLACE, values, (int)count, MPI_DOUBLE, MPI_SUM, self->communicator),
      "MPI_Allreduce");
}
