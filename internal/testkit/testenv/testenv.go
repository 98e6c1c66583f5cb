// Package testenv gives tests what lies outside their process: a dsweep built from
// this checkout, other programs, Docker and reference data, with helpers to run
// commands and wait for their effects.
//
// When a tool is missing the test skips and says why, unless DSWEEP_TEST_REQUIRE
// is set, as it is in CI. What CI cannot install never fails a test.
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
// lies beside the checkout and is not part of it. Without the file the test skips,
// even in CI, since a clone does not bring it.
func ReferenceData(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", "data", name)
	if _, err := os.Stat(path); err != nil {
		t.Skipf("needs ../shared/data/%s, which is not part of the repository", name)
	}
	return path
}

// SkipUnlessReleasedBits skips a test that compares bits with results stored from
// an x86-64 assembly path, if cpuPath, from kernel.Path, rounds differently.
func SkipUnlessReleasedBits(t testing.TB, cpuPath string) {
	t.Helper()
	if cpuPath != "avx2" && cpuPath != "avx512" {
		t.Skipf("needs the avx2 or avx512 CPU path: %s rounds differently from the stored results", cpuPath)
	}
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
