package testenv

import (
	"os"
	"testing"
	"time"
)

// Eventually waits for a condition. Its deadline is only there to end a test that
// has hung, however busy the machine is.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !holds(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// AwaitFile waits until a file exists.
func AwaitFile(t testing.TB, path string) {
	t.Helper()
	Eventually(t, path, func() bool {
		_, err := os.Stat(path)
		return err == nil
	})
}
