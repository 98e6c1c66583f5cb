// Package slurm tests dsweep on a real Slurm of one node, which it starts itself on Linux.
package slurm
