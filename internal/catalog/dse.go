package catalog

import (
	"github.com/dsweep/dsweep/dse"
	"github.com/dsweep/dsweep/task"
)

func dseMethods() []task.Method {
	return []task.Method{dse.Method{}}
}
