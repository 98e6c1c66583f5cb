// Package testenv finds what some tests need beyond Go. When it is missing the
// test skips and says why, unless DSWEEP_TEST_REQUIRE is set, as it is in CI.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Missing skips the test for want of something, or fails it in CI.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("DSWEEP_TEST_REQUIRE") != "" {
		t.Fatalf("needs %s", what)
	}
	t.Skipf("needs %s", what)
}

// Root returns the module's root directory.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("no go.mod above the test's directory")
	return ""
}

// ReferenceData returns the path of a third-party file in ../shared/data, which
// lies beside the checkout and is not part of it.
func ReferenceData(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		Missing(t, "../shared/data/"+name)
	}
	return path
}

// Program returns the path of the first of these programs that is installed.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	Missing(t, strings.Join(names, " or "))
	return ""
}

// Python returns an interpreter that has the modules.
func Python(t testing.TB, modules ...string) string {
	t.Helper()
	const probe = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"
	// A version manager's python3 often hides the system's and its packages.
	for _, name := range []string{"/usr/bin/python3", "python3"} {
		if path, err := exec.LookPath(name); err == nil && exec.Command(path, append([]string{"-c", probe}, modules...)...).Run() == nil {
			return path
		}
	}
	Missing(t, strings.Join(append([]string{"Python"}, modules...), ", "))
	return ""
}

// Docker returns the path of a Docker client whose daemon answers.
func Docker(t testing.TB) string {
	t.Helper()
	docker := Program(t, "docker")
	if exec.Command(docker, "info").Run() != nil {
		Missing(t, "a running Docker daemon")
	}
	return docker
}
