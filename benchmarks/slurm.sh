#!/usr/bin/env bash
#SBATCH --job-name=ethos
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=64
#SBATCH --cpus-per-task=1
#SBATCH --time=00:30:00
#SBATCH --signal=USR1@60
# A sample job: one rank a core, on a file system that all nodes share. The signal gives a
# run a minute to save its checkpoint or its last iterate.
set -euo pipefail
srun --cpu-bind=cores ethos prm/cavity-3d.prm --set 'Mesh/Subdivisions=256' \
  --set 'Output/Fields=false' --output "output/cavity-$SLURM_JOB_ID"
