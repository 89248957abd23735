#!/bin/bash
# Fig. 3 as a job array, which needs no MPI. The last task to finish merges.
# Submit from the top of the checkout, or set LOCUS_HOME: sbatch jobs/slurm/fig3-array.sbatch
#SBATCH --job-name=fig3-array
#SBATCH --array=0-15
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=4
#SBATCH --mem=4G
#SBATCH --time=30:00
#SBATCH --signal=B:USR1@60
#SBATCH --requeue
#SBATCH --open-mode=append

home=${LOCUS_HOME:-$SLURM_SUBMIT_DIR}
PATH=$PATH:$home/target/release
exec "${LOCUS:-locus}" turn "$home/jobs/fig3.toml" -o results/slurm/fig3-array.h5
