package testenv

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// DockerName returns a name that no other test's containers, networks or images have.
func DockerName() string {
	return "dsweep-test-" + strings.ToLower(rand.Text()[:8])
}

// RunDocker calls docker, and returns what it printed to stdout.
func RunDocker(t testing.TB, args ...string) string {
	t.Helper()
	return Output(t, exec.Command("docker", args...))
}

// CleanUpDocker calls docker when the test ends.
func CleanUpDocker(t testing.TB, args ...string) {
	t.Cleanup(func() {
		if output, err := exec.Command("docker", args...).CombinedOutput(); err != nil {
			t.Logf("docker %s: %v: %s", strings.Join(args, " "), err, output)
		}
	})
}

// DockerImage builds deploy/Dockerfile around this checkout's dsweep, and returns its name.
func DockerImage(t testing.TB) string {
	t.Helper()
	Docker(t)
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
