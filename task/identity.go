package task

// Correction is a fix to a released method or system that changes some of its
// results. Only the cells that it affects get a new ID and run again. Their old
// results stay in the store.
type Correction struct {
	// Version replaces the method's or the system's own in the cells affected.
	Version string
	// Reason says what was wrong, for `dsweep plan` to print.
	Reason string
	// Affects picks the columns whose results change, or all when it is nil. A method's
	// correction is given the method's parameters, and a system's is given nil.
	Affects func(Kind, Params) bool
}

// Replaced names the versions that a column had before a [Correction].
type Replaced struct {
	MethodVersion string `json:"method_version"`
	SystemVersion string `json:"system_version"`
	Reason        string `json:"reason"`
}
