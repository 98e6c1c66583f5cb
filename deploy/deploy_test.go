package deploy_test

import (
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"github.com/dsweep/dsweep/internal/testkit/testenv"
)

const spec = "{name: small, system: vdp, trials: 6, params: {length: 350}, methods: [hdmd, sdmd]}"

// onHost runs the spec outside any container, for a table to compare with.
func onHost(t *testing.T) string {
	t.Helper()
	cmd := exec.Command(testenv.Binary(t), "run", "/dev/stdin", "--dir", t.TempDir())
	cmd.Stdin = strings.NewReader(spec)
	return scores(t, testenv.Output(t, cmd))
}

// scores leaves out the rest of a report, which has timings.
func scores(t *testing.T, report string) string {
	t.Helper()
	rows := regexp.MustCompile(`(?m)^[hs]dmd .* ± .* 6$`).FindAllString(report, -1)
	if len(rows) != 2 {
		t.Fatalf("no two rows of 6 trials in:\n%s", report)
	}
	return strings.Join(rows, "\n")
}

func TestImageRunsASweepOffline(t *testing.T) {
	cmd := exec.Command("docker", "run", "--rm", "--interactive", "--network", "none", testenv.DockerImage(t), "run", "/dev/stdin")
	cmd.Stdin = strings.NewReader(spec)
	if got, want := scores(t, testenv.Output(t, cmd)), onHost(t); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestComposeClusterRunsASweepAndKeepsIt(t *testing.T) {
	image, project := testenv.DockerImage(t), testenv.DockerName()
	program := []string{"docker", "compose"}
	if exec.Command("docker", "compose", "version").Run() != nil {
		program = []string{testenv.Program(t, "docker-compose")}
	}
	compose := func(args ...string) string {
		t.Helper()
		cmd := exec.Command(program[0], slices.Concat(program[1:], []string{"--file", "compose.yaml", "--project-name", project}, args)...)
		cmd.Env = append(os.Environ(), "DSWEEP_IMAGE="+image, "COMPOSE_HTTP_TIMEOUT=300")
		cmd.Stdin = strings.NewReader(spec)
		return testenv.Output(t, cmd)
	}
	t.Cleanup(func() { compose("down", "--volumes") })
	want := onHost(t)

	compose("up", "--detach", "--scale", "worker=2")
	if got := scores(t, compose("exec", "-T", "serve", "dsweep", "submit", "/dev/stdin", "--wait")); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
	compose("down")
	compose("up", "--detach")
	if got := scores(t, compose("exec", "-T", "serve", "dsweep", "report", "/dev/stdin")); got != want {
		t.Errorf("with new containers: got %q, want %q", got, want)
	}
}

func TestKubernetesArgumentsAreOnesThatDsweepTakes(t *testing.T) {
	file, err := os.Open("kubernetes.yaml")
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	var commands []string
	for decoder := yaml.NewDecoder(file); ; {
		var object struct {
			Spec struct {
				Template struct {
					Spec struct {
						Containers []struct{ Args []string }
					}
				}
			}
		}
		if err := decoder.Decode(&object); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
		for _, container := range object.Spec.Template.Spec.Containers {
			if len(container.Args) > 0 {
				// Flags are parsed before help is shown.
				testenv.Output(t, exec.Command(testenv.Binary(t), append(container.Args, "--help")...))
				commands = append(commands, container.Args[0])
			}
		}
	}
	if !slices.Equal(commands, []string{"serve", "worker"}) {
		t.Errorf("the manifests run %v", commands)
	}
}

func TestSlurmScriptWorksAndLeavesWhenIdle(t *testing.T) {
	binary, dir := testenv.Binary(t), t.TempDir()
	cluster := filepath.Join(dir, "cluster.json")
	serve := exec.CommandContext(t.Context(), binary, "serve", "--dir", dir)
	if err := serve.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = serve.Wait() })
	testenv.AwaitFile(t, cluster)
	dsweep := func(command string) string {
		cmd := exec.Command(binary, command, "/dev/stdin", "--cluster", cluster)
		cmd.Stdin = strings.NewReader(spec)
		return testenv.Output(t, cmd)
	}
	dsweep("submit")

	job := exec.Command("sh", "workers.sbatch", cluster, "--idle-exit", "6s")
	job.Env = append(os.Environ(), "PATH="+filepath.Dir(binary)+":"+os.Getenv("PATH"), "SLURM_CPUS_PER_TASK=2", "SLURM_JOB_ID=7")
	testenv.Output(t, job)
	if got, want := scores(t, dsweep("report")), onHost(t); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
