package testenv

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// requireDocker treats Docker as missing unless its daemon answers.
func requireDocker(t testing.TB) {
	t.Helper()
	if exec.Command(Program(t, "docker"), "info").Run() != nil {
		Missing(t, "a running Docker daemon")
	}
}

// DockerName returns a name that no other test's containers, networks or images have.
func DockerName() string {
	return "dsweep-test-" + strings.ToLower(rand.Text()[:8])
}

// RunDocker runs a docker command that must succeed, and returns its stdout, trimmed.
func RunDocker(t testing.TB, args ...string) string {
	t.Helper()
	return Output(t, exec.Command("docker", args...))
}

// CleanUpDocker runs a docker command when the test ends, and only logs its failure.
func CleanUpDocker(t testing.TB, args ...string) {
	t.Cleanup(func() {
		if output, err := exec.Command("docker", args...).CombinedOutput(); err != nil {
			t.Logf("docker %s: %v: %s", strings.Join(args, " "), err, output)
		}
	})
}

// DockerImage builds deploy/Dockerfile around this checkout's dsweep, and returns the
// image's name. A test that uses Docker calls it first, as it checks for the daemon.
func DockerImage(t testing.TB) string {
	t.Helper()
	requireDocker(t)
	binary, err := os.ReadFile(Binary(t))
	if err != nil {
		t.Fatal(err)
	}
	if !strings.HasPrefix(string(binary[:4]), "\x7fELF") {
		Missing(t, "Linux")
	}
	context := t.TempDir()
	if err := os.WriteFile(filepath.Join(context, "dsweep"), binary, 0o755); err != nil {
		t.Fatal(err)
	}
	name := DockerName()
	RunDocker(t, "build", "--quiet", "--force-rm", "--tag", name, "--file", filepath.Join(Root(t), "deploy", "Dockerfile"), context)
	CleanUpDocker(t, "image", "rm", "--force", name)
	return name
}
