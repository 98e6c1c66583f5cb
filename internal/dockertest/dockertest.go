// Package dockertest builds the dsweep image for tests, and calls Docker.
package dockertest

import (
	"crypto/rand"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/dsweep/dsweep/internal/testenv"
)

// Name returns a name that no other test's containers, networks or images have.
func Name() string {
	return "dsweep-test-" + strings.ToLower(rand.Text()[:8])
}

// Run calls docker, and returns what it printed to stdout.
func Run(t testing.TB, args ...string) string {
	t.Helper()
	return testenv.Output(t, exec.Command("docker", args...))
}

// Cleanup calls docker when the test ends.
func Cleanup(t testing.TB, args ...string) {
	t.Cleanup(func() {
		if output, err := exec.Command("docker", args...).CombinedOutput(); err != nil {
			t.Logf("docker %s: %v: %s", strings.Join(args, " "), err, output)
		}
	})
}

// Image builds deploy/Dockerfile around this checkout's dsweep, and returns its name.
func Image(t testing.TB) string {
	t.Helper()
	testenv.Docker(t)
	binary, err := os.ReadFile(testenv.Binary(t))
	if err != nil {
		t.Fatal(err)
	}
	if !strings.HasPrefix(string(binary[:4]), "\x7fELF") {
		testenv.Missing(t, "Linux")
	}
	context := t.TempDir()
	if err := os.WriteFile(filepath.Join(context, "dsweep"), binary, 0o755); err != nil {
		t.Fatal(err)
	}
	name := Name()
	Run(t, "build", "--quiet", "--force-rm", "--tag", name, "--file", filepath.Join(testenv.Root(t), "deploy", "Dockerfile"), context)
	Cleanup(t, "image", "rm", "--force", name)
	return name
}
