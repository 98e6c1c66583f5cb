package slurm

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/dsweep/dsweep/internal/cell/runner"
	"github.com/dsweep/dsweep/internal/testkit/testenv"
	"github.com/google/go-cmp/cmp"
)

func TestEachKindOfJobGetsItsOwnResources(t *testing.T) {
	for given, want := range map[string]struct {
		cpu, gpu string
		slots    [kinds]int
	}{
		"":                                {"--cpus-per-task=2", "--gres=gpu:1 --cpus-per-task=2", [kinds]int{1, 1}},
		"-c8 -G 3 -p a":                   {"-c8 -p a", "-c8 -G 3 -p a", [kinds]int{gpuJob: 3, cpuJob: 4}},
		"-c 1 --gres=gpu:a100:2,disk:9":   {"-c 1 --gres=disk:9", "-c 1 --gres=gpu:a100:2,disk:9", [kinds]int{gpuJob: 2, cpuJob: 1}},
		"-c 2 --gres disk:9 -J x":         {"-c 2 --gres=disk:9", "-c 2 --gres=gpu:1,disk:9", [kinds]int{1, 1}},
		"--gpus-per-n=2 --cpus-per-gpu 4": {"--cpus-per-task=2", "--gpus-per-n=2 --cpus-per-gpu 4", [kinds]int{gpuJob: 2, cpuJob: 1}},
		"-c2 --tres-per-task=gres/gpu=2":  {"-c2", "-c2 --tres-per-task=gres/gpu=2", [kinds]int{gpuJob: 2, cpuJob: 1}},
		"-c2 --gres=mps:50":               {"-c2", "-c2 --gres=mps:50", [kinds]int{1, 1}},
	} {
		user := testenv.Must(parseOptions(strings.Fields(given)))
		for k, words := range map[kind]string{cpuJob: want.cpu, gpuJob: want.gpu} {
			got := newTemplate(k, Config{Cells: runner.Settings{Threads: 2}}, user, paths{}, "tag")
			if strings.Join(got.options.words(), " ") != words || got.slots != want.slots[k] {
				t.Errorf("%q gives a %s job %q and %d slots", given, k, got.options.words(), got.slots)
			}
		}
	}
}

func TestMemoryFollowsTheCellsLimitUnlessItIsGiven(t *testing.T) {
	for given, want := range map[string]bool{"": true, "--mem-bind=local": true, "--mem 1G": false, "--mem-per-cpu=1G": false} {
		job := newTemplate(cpuJob, Config{}, testenv.Must(parseOptions(strings.Fields(given))), paths{}, "tag")
		if got := job.arguments("/logs", 4<<30); slices.Contains(got, "--mem-per-cpu=4608M") != want {
			t.Errorf("%q gives %q", given, got)
		}
	}
}

func TestOptionsThatWouldHideAJobAreRefused(t *testing.T) {
	for _, given := range []string{"--array=1-2", "--arr 3", "-a3", "-o x", "--wrap=true", "job.sh", "--time=1 job.sh", "-p a job.sh", "-- x", "-M other"} {
		if _, err := parseOptions(strings.Fields(given)); err == nil {
			t.Errorf("%q is accepted", given)
		}
	}
}

func TestTheScriptPassesEverySettingAsItIs(t *testing.T) {
	const text = "x=a 'b' \"$c\" `d`\n#SBATCH --array=1-9\n\\"
	dir := t.TempDir()
	at := paths{program: filepath.Join(dir, "it's"), cluster: "/a b", workDir: dir}
	if err := os.WriteFile(at.program, []byte("#!/bin/sh\nprintf '%s|' \"$@\""), 0o700); err != nil {
		t.Fatal(err)
	}
	cells := runner.Settings{
		Exec: []string{text}, ExecSystem: []string{"s=t"}, Threads: 4, TimeLimit: time.Hour, MemoryLimit: 1e9, CheckpointEvery: -1, Scratch: "$TMP",
	}
	job := exec.Command("sh", "-c", newTemplate(cpuJob, Config{Cells: cells}, nil, at, "tag").script)
	job.Env = []string{"SLURM_CPUS_ON_NODE=9", "SLURM_JOB_ID=7"}
	want := "worker|--cluster=/a b|--idle-exit=2m|--threads=4|--time-limit=1h0m0s|--checkpoint-every=0s|--memory-limit=1000000000|--scratch=$TMP|" +
		"--exec=" + text + "|--exec-system=s=t|--gpus=none|--slots=2|--name=slurm-7|"
	if diff := cmp.Diff(want, testenv.Output(t, job)); diff != "" {
		t.Error(diff)
	}
}

func FuzzOptions(f *testing.F) {
	f.Add("-c 4 --gres=gpu:2,x --mem 1G -G3 --tres-per-task gres/gpu=1 -J a")
	f.Fuzz(func(t *testing.T, text string) {
		words := strings.Fields(text)
		user, err := parseOptions(words)
		if err != nil {
			return
		}
		if !slices.Equal(user.words(), words) {
			t.Errorf("%q became %q", words, user.words())
		}
		if cpu := user.withoutGPUs(); cpu.gpus() != 0 {
			t.Errorf("%q asks for a GPU", cpu.words())
		}
	})
}

func FuzzListings(f *testing.F) {
	f.Add("7|PENDING|Priority|a|b-tag-cpu-012abc\n8|RUNNING|None|dsweep-other-cpu-012abc\n9_1|RUNNING|None|x-tag-gpu-012abc\n")
	f.Fuzz(func(t *testing.T, output string) {
		for _, job := range parseListings(output, "tag") {
			if !strings.Contains(job.name, "-tag-") || strings.Contains(job.name, "\n") {
				t.Errorf("took %+v for one of the store's", job)
			}
		}
	})
}
