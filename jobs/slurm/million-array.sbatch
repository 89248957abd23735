#!/bin/bash
# The million-node benchmark as a job array, which needs no MPI. The last task to finish merges.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/million-array.sbatch
#SBATCH --job-name=million-array
#SBATCH --array=0-3
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem=8G
#SBATCH --time=30:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/million.toml" -o results/slurm/million-array.h5
