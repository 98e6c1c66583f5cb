package testenv

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
)

// builds maps an architecture to a function that builds for it once.
var builds sync.Map

// Binary returns the path of a dsweep built from this checkout. Test packages
// share it, because linking takes seconds.
func Binary(t testing.TB) string {
	t.Helper()
	return BinaryFor(t, runtime.GOARCH)
}

// BinaryFor is Binary for any GOARCH.
func BinaryFor(t testing.TB, arch string) string {
	t.Helper()
	root := Root(t)
	once, _ := builds.LoadOrStore(arch, sync.OnceValues(func() (string, error) { return build(root, arch) }))
	path, err := once.(func() (string, error))()
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// readSourceDirs lists the checkout's directories. The go command reuses a test's
// result until something that the test read changes, and does not see what a child
// process reads: without this, a test of the binary would pass from the cache.
func readSourceDirs(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		return err
	})
}

func build(root, arch string) (string, error) {
	if err := readSourceDirs(root); err != nil {
		return "", err
	}
	dir := filepath.Join(os.TempDir(), fmt.Sprintf("dsweep-test-%d-%s-%.6x", os.Getuid(), arch, sha256.Sum256([]byte(root))))
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return "", err
	}
	lock, err := os.Open(dir)
	if err != nil {
		return "", err
	}
	defer lock.Close()
	if err := syscall.Flock(int(lock.Fd()), syscall.LOCK_EX); err != nil {
		return "", err
	}
	path := filepath.Join(dir, "dsweep")
	cmd := exec.Command("go", "build", "-ldflags=-s -w", "-o", path, "./cmd/dsweep")
	cmd.Dir = root
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOARCH="+arch)
	if output, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building dsweep: %w\n%s", err, output)
	}
	return path, nil
}
