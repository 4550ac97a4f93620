/* The reduction before MPI starts, at MPI_THREAD_SINGLE, and after MPI ends. Runs on two ranks. */
#include <arcqk/mpi.h>
#include <stdio.h>
#include <string.h>

static int failures = 0;

static void check(int condition, const char* what) {
  if (condition) return;
  fprintf(stderr, "failed: %s; the last error was: %s\n", what, arcqk_error_message());
  ++failures;
}

static void check_refused(int error, const char* cause) {
  check(error == ARCQK_ERROR_ARGUMENT && strstr(arcqk_error_message(), cause), cause);
}

int main(int argc, char** argv) {
  arcqk_mpi_reduction* sum = NULL;
  check_refused(arcqk_mpi_reduction_create(MPI_COMM_WORLD, 1, &sum), "MPI is not running");

  int level = 0;
  int rank = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_SINGLE, &level);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  check(level == MPI_THREAD_SINGLE, "MPI gives the level asked for");
  /* Only rank 1 asks for two threads, and both hear of it. */
  check_refused(arcqk_mpi_reduction_create(MPI_COMM_WORLD, 1 + rank, &sum), "MPI_THREAD_SINGLE");

  MPI_Comm between = MPI_COMM_NULL;
  MPI_Intercomm_create(MPI_COMM_SELF, 0, MPI_COMM_WORLD, 1 - rank, 0, &between);
  check_refused(arcqk_mpi_reduction_create(between, 1, &sum), "intercommunicator");
  MPI_Comm_free(&between);

  double value = 1 + rank;
  check(arcqk_mpi_reduction_create(MPI_COMM_WORLD, 1, &sum) == ARCQK_OK, "one thread is allowed");
  check(arcqk_mpi_sum(1, &value, sum) == 0 && value == 3, "the sum");
  check_refused(arcqk_mpi_sum(1, &value, NULL), "needs a reduction");

  MPI_Errhandler handler = MPI_ERRHANDLER_NULL;
  MPI_Comm_get_errhandler(MPI_COMM_WORLD, &handler);
  check(handler == MPI_ERRORS_ARE_FATAL, "the host's error handler is unchanged");
  MPI_Errhandler_free(&handler);

  MPI_Finalize();
  check_refused(arcqk_mpi_sum(1, &value, sum), "MPI is not running");
  arcqk_mpi_reduction_destroy(sum);
  return failures != 0;
}
