package slurm

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/dsweep/dsweep/internal/base/plain"
	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dustin/go-humanize"
)

const (
	// workerPrefix and a job's ID make the name of its worker.
	workerPrefix = "slurm-"
	// idleExit frees an allocation that the fleet is not there to cancel.
	idleExit = "2m"
	// slotMemory is asked for by default, because many clusters otherwise give a job
	// all of a node's. workerMemory is what a worker needs beside a cell.
	slotMemory   = 2 * humanize.GiByte
	workerMemory = 512 * humanize.MiByte
)

// kind tells the jobs for cells that need a GPU from those for the others.
type kind int

const (
	gpuJob kind = iota
	cpuJob
	kinds
)

func (k kind) String() string { return [kinds]string{"gpu", "cpu"}[k] }

// template is what all jobs of a kind are submitted with.
type template struct {
	// name ends with the store's tag and a hash of the rest of the template, so that
	// squeue alone tells which jobs to adopt.
	name, script string
	options      options
	env          []string
	threads      int
	// slots is the least that each job will have.
	slots int
}

// paths are absolute.
type paths struct{ program, cluster, workDir string }

func newTemplate(k kind, config Config, user options, at paths, tag string) template {
	t := template{options: user.without("job-name"), threads: max(config.Cells.Threads, 1), slots: 1}
	hidden := []string{"SBATCH_ARRAY_INX=", "SBATCH_WAIT=", "SBATCH_ERROR=", "SBATCH_CLUSTERS="}
	slots := fmt.Sprintf(`--gpus=none --slots="$((cpus > %[1]d ? cpus / %[1]d : 1))"`, t.threads)
	if k == cpuJob {
		t.options = t.options.withoutGPUs()
		hidden = append(hidden, "SBATCH_GRES=", "SBATCH_GPU", "SBATCH_MEM_PER_GPU=", "SBATCH_CPUS_PER_GPU=", "SBATCH_TRES_PER_TASK=")
	} else {
		if t.options.gpus() == 0 {
			t.addGPU()
		}
		// Without further slots, the job has no reason to outlive the cells that need it.
		t.slots = max(t.options.gpus(), 1)
		slots = fmt.Sprintf("--gpus=%s --slots=%d", runner.AutoGPUs, t.slots)
	}
	if cpus, given := t.options.last("cpus-per-task", "cpus-per-gpu"); !given {
		t.options = append(t.options, option{words: []string{"--cpus-per-task=" + strconv.Itoa(t.threads*t.slots)}})
	} else if count, _ := strconv.Atoi(cpus); k == cpuJob {
		t.slots = max(count/t.threads, 1)
	}
	t.env = environment(hidden...)
	t.script = fmt.Sprintf("#!/bin/sh\ncd %s || exit\ncpus=${SLURM_CPUS_ON_NODE:-1}\nexec %s %s --name=\"%s$SLURM_JOB_ID\"\n",
		plain.Command(at.workDir), plain.Command(workerCommand(at, config.Cells)...), slots, workerPrefix)
	prefix, _ := user.last("job-name")
	t.name = fmt.Sprintf("%s-%s-%s-%.3x", cmp.Or(plain.Line(prefix), "dsweep"), tag, k, sha256.Sum256([]byte(t.script+plain.Command(t.options.words()...))))
	return t
}

// addGPU asks for one, beside any other resources that the user has named.
func (t *template) addGPU() {
	others, _ := t.options.last("gres")
	value := strings.TrimSuffix("gpu:1,"+others, ",")
	t.options = append(t.options.without("gres"), option{name: "gres", value: value, words: []string{"--gres=" + value}})
}

func workerCommand(at paths, cells runner.Settings) []string {
	words := []string{
		at.program, "worker", "--cluster=" + at.cluster, "--idle-exit=" + idleExit,
		"--threads=" + strconv.Itoa(max(cells.Threads, 1)), "--time-limit=" + cells.TimeLimit.String(),
		"--checkpoint-every=" + max(cmp.Or(cells.CheckpointEvery, runner.DefaultCheckpointEvery), 0).String(),
	}
	if cells.MemoryLimit > 0 {
		words = append(words, "--memory-limit="+strconv.FormatInt(cells.MemoryLimit, 10))
	}
	if cells.Scratch != "" {
		words = append(words, "--scratch="+cells.Scratch)
	}
	for _, offer := range cells.Exec {
		words = append(words, "--exec="+offer)
	}
	for _, offer := range cells.ExecSystem {
		words = append(words, "--exec-system="+offer)
	}
	return words
}

// arguments returns those of sbatch, for cells that may use this much memory.
func (t *template) arguments(logDir string, cellMemory int64) []string {
	log := strings.ReplaceAll(logDir, "%", "%%") + "/%j.log"
	// Jobs are replaced and not requeued, so that each ID is one worker.
	words := []string{"--parsable", "--job-name=" + t.name, "--output=" + log, "--open-mode=append", "--no-requeue", "--nodes=1"}
	_, given := t.options.last(memoryOptions...)
	if !given && !slices.ContainsFunc(t.env, func(entry string) bool { return strings.HasPrefix(entry, "SBATCH_MEM_PER_") }) {
		perSlot := max(slotMemory, cellMemory+workerMemory)
		words = append(words, fmt.Sprintf("--mem-per-cpu=%dM", max(perSlot/int64(t.threads)/humanize.MiByte, 1)))
	}
	return append(words, t.options.words()...)
}

// environment returns this process's, without the entries that have one of the prefixes.
func environment(prefixes ...string) []string {
	return slices.DeleteFunc(os.Environ(), func(entry string) bool {
		return slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(entry, prefix) })
	})
}
