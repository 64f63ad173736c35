#!/usr/bin/env bash
# An example for the OpenMP build on nodes of 64 cores: sbatch tools/bench.slurm
# Give each memory domain one rank. On GPUs, give each device one rank with --gpus-per-task=1.
#SBATCH --job-name=minioverlap
#SBATCH --nodes=2
#SBATCH --ntasks-per-node=4
#SBATCH --cpus-per-task=16
#SBATCH --time=00:30:00
#SBATCH --exclusive
set -euo pipefail

export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK OMP_PROC_BIND=spread OMP_PLACES=cores
export OPENBLAS_NUM_THREADS=1
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --cpu-bind=cores \
  "${MINIOVERLAP:-build-openmp/minioverlap}" bench --size large --json >"bench-$SLURM_JOB_ID.json"
