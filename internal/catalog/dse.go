package catalog

import "github.com/dsweep/dsweep/task"

func dseMethods() []task.Method {
	return nil
}
