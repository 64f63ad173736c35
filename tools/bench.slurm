#!/usr/bin/env bash
# Usage: sbatch [SBATCH OPTIONS] tools/bench.slurm [BENCH OPTIONS]
# Runs the tiled benchmark, by default with --size large, and writes bench-JOBID.json.
# MINIOVERLAP names the program. The lines below suit the OpenMP build on nodes of 64 cores, with a
# rank for each memory domain; sbatch's options override them.
#
# On GPUs, give --gpus-per-node=N and --ntasks-per-node=N. Every rank must see all of its node's
# devices, and Kokkos gives each rank one. Binding ranks to GPUs hides the devices from each other,
# which breaks GPU-aware MPI within a node.
#SBATCH --job-name=minioverlap
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=16
#SBATCH --time=00:30:00
#SBATCH --exclusive
set -euo pipefail

(($# > 0)) || set -- --size large
report=bench-${SLURM_JOB_ID:?submit this with sbatch}.json
trap 'rm -f "$report.partial"' EXIT

export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK OMP_PROC_BIND=spread OMP_PLACES=cores
export OPENBLAS_NUM_THREADS=1
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --cpu-bind=cores \
  "${MINIOVERLAP:-build-openmp/minioverlap}" bench --problem tiled "$@" --json >"$report.partial"

# If Slurm and MPI share no start-up protocol, each task runs the whole benchmark alone.
if (($(grep -c '"schema_version"' "$report.partial") != 1)); then
  echo "bench.slurm: the tasks did not form one MPI job. Check that the program has MPI, and set" \
    "SLURM_MPI_TYPE to what your MPI needs from 'srun --mpi=list', such as pmix." >&2
  exit 1
fi
mv "$report.partial" "$report"
