// Package buildinfo names the build of dsweep that is running.
package buildinfo

import (
	"runtime/debug"
	"sync"
)

const modulePath = "github.com/dsweep/dsweep"

// stamped is set by the Makefile, with the linker's -X flag.
var stamped string

// Version returns the version or commit that the binary was built from.
var Version = sync.OnceValue(func() string {
	if stamped != "" {
		return stamped
	}
	if info, ok := debug.ReadBuildInfo(); ok {
		// dsweep is a dependency in a binary that a user built around a method.
		for _, module := range append(info.Deps, &info.Main) {
			if module.Path == modulePath && module.Version != "" && module.Version != "(devel)" {
				return module.Version
			}
		}
	}
	return "devel"
})
