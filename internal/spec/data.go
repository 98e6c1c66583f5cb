package spec

import "github.com/dsweep/dsweep/task"

func (l *loader) recorded(fields map[string]field, _ task.Grid) ([]source, error) {
	return nil, fields["data"].errorf("data files are not read yet")
}
