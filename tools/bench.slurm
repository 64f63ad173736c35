#!/usr/bin/env bash
# Usage: sbatch [SBATCH OPTIONS] tools/bench.slurm [BENCH OPTIONS]
# Runs the benchmark and writes bench-JOBID.json, or bench-JOBID.failed if the run fails. The
# problem is tiled and the size is large, unless an option or the deck of --input says otherwise.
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
#SBATCH --hint=nomultithread
#SBATCH --time=00:30:00
#SBATCH --exclusive
set -euo pipefail

# Prints the keys of a deck, outside the sections of other commands. Like the program, it takes any
# encoding, line end, case and quotes.
deck_keys() {
  local others='sign|approx|spectrum|solve|index|check|propagator|reproduce|compare|gauge( [a-z]+)?'
  tr -cd '\t\r\n -~' <"$1" | tr -d "\"'" | tr '\r\t_[:upper:]' '\n \-[:lower:]' |
    awk -F '[=:]' -v others="^ *[[] *($others) *[]]" '
      /^ *\[/ { skipped = $0 ~ others }
      !skipped && NF > 1 { gsub(/^[ -]*| *$/, "", $1); print $1 }'
}

# The command line would override the deck, so a default is added only where neither has a choice.
given=()
previous=
for word in "$@"; do
  if [[ $previous == --input || $word == --input=* ]]; then
    while read -r key; do given+=("--$key"); done < <(deck_keys "${word#--input=}")
  fi
  given+=("${word%%=*}")
  previous=$word
done
problem=(--problem tiled)
size=(--size large)
for option in ${given[@]+"${given[@]}"}; do
  case $option in
    --problem) problem=() ;;
    --size | --lattice | --local-lattice) size=() ;;
  esac
done
set -- ${problem[@]+"${problem[@]}"} ${size[@]+"${size[@]}"} "$@"

name=bench-${SLURM_JOB_ID:?submit this with sbatch}
trap 'rm -f "$name.partial"' EXIT

export OMP_NUM_THREADS=$SLURM_CPUS_PER_TASK OMP_PROC_BIND=spread OMP_PLACES=cores
export OPENBLAS_NUM_THREADS=1
status=0
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" --cpu-bind=cores \
  "${MINIOVERLAP:-build-openmp/minioverlap}" bench "$@" --json >"$name.partial" || status=$?
if ((status != 0)); then
  [[ ! -s $name.partial ]] || mv "$name.partial" "$name.failed"
  exit "$status"
fi

# If Slurm and MPI share no start-up protocol, each task runs the whole benchmark alone.
if (($(grep -c '"schema_version"' "$name.partial") != 1)); then
  echo "bench.slurm: the tasks did not form one MPI job. Check that the program has MPI, and set" \
    "SLURM_MPI_TYPE to what your MPI needs from 'srun --mpi=list', such as pmix." >&2
  exit 1
fi
mv "$name.partial" "$name.json"
