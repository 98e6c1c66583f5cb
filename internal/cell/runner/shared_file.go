package runner

import (
	"errors"
	"io"
	"os"
	"time"

	"github.com/dsweep/dsweep/internal/data/npy"
	"github.com/dsweep/dsweep/task"
)

// sharedFile is a series that all methods of a trial read.
type sharedFile struct {
	path string
	info os.FileInfo
}

// share writes a read-only .npy file, time × channels, and the same bytes to also.
func share(path string, series task.Series, also io.Writer) (sharedFile, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o400)
	if err != nil {
		return sharedFile{}, err
	}
	series.Height, series.Width = 0, 0
	err = errors.Join(npy.WriteSeries(io.MultiWriter(file, also), series), file.Close())
	if err == nil {
		// Backdated, so that a write shows however coarse the file system's clock.
		err = os.Chtimes(path, time.Time{}, time.Now().Add(-time.Minute))
	}
	info, statErr := os.Stat(path)
	if err = errors.Join(err, statErr); err != nil {
		os.Remove(path)
		return sharedFile{}, err
	}
	return sharedFile{path: path, info: info}, nil
}

func (f sharedFile) intact() bool {
	now, err := os.Stat(f.path)
	return err == nil && now.Size() == f.info.Size() && now.ModTime().Equal(f.info.ModTime())
}
