// Package safefile writes a file whole or not at all.
package safefile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// Check finds out, before any long work, whether path can be written and is none
// of the inputs.
func Check(path string, inputs ...string) error {
	if target, err := os.Stat(path); err == nil {
		if target.IsDir() {
			return fmt.Errorf("cannot write %s: it is a directory", path)
		}
		if !target.Mode().IsRegular() {
			return nil
		}
		for _, input := range inputs {
			if source, err := os.Stat(input); err == nil && os.SameFile(source, target) {
				return fmt.Errorf("%s is also an input, and would be overwritten; choose another name", path)
			}
		}
	}
	draft, _, err := createDraft(path)
	if err != nil {
		return err
	}
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// Write replaces the file at path with what write produces. If that fails, the
// file is left as it was. A device or a pipe is written directly.
func Write(path string, write func(io.Writer) error) error {
	existing, err := os.Stat(path)
	if err == nil && !existing.Mode().IsRegular() {
		device, err := os.OpenFile(path, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		return errors.Join(buffered(device, write), device.Close())
	}
	draft, target, err := createDraft(path)
	if err != nil {
		return err
	}
	defer os.Remove(draft.Name())
	if existing != nil {
		_ = draft.Chmod(existing.Mode().Perm()) // some file systems have no modes
	}
	if err = buffered(draft, write); err == nil {
		err = draft.Sync()
	}
	if err := errors.Join(err, draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), target)
}

func buffered(file io.Writer, write func(io.Writer) error) error {
	out := bufio.NewWriterSize(file, 1<<16)
	if err := write(out); err != nil {
		return err
	}
	return out.Flush()
}

// createDraft also returns the file that path leads to, so that a link survives.
func createDraft(path string) (draft *os.File, target string, err error) {
	if target, err = filepath.EvalSymlinks(path); err != nil {
		target = path
	}
	draft, err = os.OpenFile(filepath.Join(filepath.Dir(target), ".dsweep-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, "", fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	return draft, target, nil
}
