#!/bin/bash
# Fig. 5 as a job array, which needs no MPI. The last task to finish merges.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/fig5-array.sbatch
#SBATCH --job-name=fig5-array
#SBATCH --array=0-3
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem=2G
#SBATCH --time=10:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/fig5.toml" -o results/slurm/fig5-array.h5
