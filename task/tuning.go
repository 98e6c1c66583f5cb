package task

// FirstTuningTrial numbers the first trial that candidates run on. No grid has that many
// trials, so tuning never sees the seeds of one that is reported.
const FirstTuningTrial = 1_000_000_000

// IsTuning reports whether the cell is a candidate's run on a tuning trial.
func (c Cell) IsTuning() bool {
	return c.Trial >= FirstTuningTrial
}

// Range is the values that tuning may give one parameter: those of a list, or else the
// numbers from Min to Max.
type Range struct {
	Name   string  `json:"name"`
	Values []any   `json:"values,omitempty"`
	Min    float64 `json:"min,omitempty"`
	Max    float64 `json:"max,omitempty"`
	// Log spreads the candidates evenly over the logarithm. It needs a positive Min.
	Log bool `json:"log,omitempty"`
	// Integer keeps to whole numbers. A parameter that is declared as an int has it anyway.
	Integer bool `json:"integer,omitempty"`
}

// Tuning says how a column's parameters are chosen.
type Tuning struct {
	// Budget is the most candidates that run, and Trials the most trials of each at a point.
	Budget int `json:"budget"`
	Trials int `json:"trials"`
	// Metric is the objective. Its mean over the tuning cells ranks the candidates.
	Metric Objective `json:"metric"`
	// PerPoint chooses a setting for each point, in place of one for the grid.
	PerPoint bool    `json:"per_point,omitempty"`
	Space    []Range `json:"space"`
	// Bounds holds the declared lowest and highest value of each parameter that has them.
	Bounds map[string][2]float64 `json:"bounds,omitempty"`
	// Whole is set when the Candidates are all of the Space. None is then dropped early.
	Whole      bool        `json:"whole,omitempty"`
	Candidates []Candidate `json:"candidates"`
	// Axes, when set, takes the place of the grid's on tuning trials, point for point. It
	// names the training parts of data files.
	Axes []Axis `json:"axes,omitempty"`

	// Searches has one item, or one for each point. It follows from a store's results and
	// is never stored, so it is nil in a sweep that has only been loaded.
	Searches []Search `json:"searches,omitempty"`
}

// Objective is the metric that tuning optimizes.
type Objective struct {
	// Name is in full, as in mse_h10. RootOf, when set, names the stored metric whose
	// square root it is.
	Name   string `json:"name"`
	RootOf string `json:"root_of,omitempty"`
	// Direction is NotRanked for a metric that only the results declare. Lower is then
	// better, unless they say otherwise.
	Direction Direction `json:"direction,omitempty"`
}

// Candidate is one setting that a tuned column may take.
type Candidate struct {
	// Values holds the tuned parameters, but for those whose default only a worker knows.
	Values Params `json:"values"`
	// Default marks the method's own setting.
	Default bool `json:"default,omitempty"`
	// Column is the tuned column as it would be with this setting.
	Column Column `json:"column"`
	// Unfit lists the points whose data the setting does not fit, and Reason says why not,
	// for the first.
	Unfit  []int  `json:"unfit,omitempty"`
	Reason string `json:"reason,omitempty"`
	// Seconds estimates a cell at each point. It is nil when the method gives no estimate.
	Seconds []float64 `json:"seconds,omitempty"`
}

// Search is how far the choice of one setting has come.
type Search struct {
	// Winner indexes the candidates, and is -1 until the last round has ended.
	Winner int `json:"winner"`
	// Round counts from 1 to Rounds.
	Round  int `json:"round"`
	Rounds int `json:"rounds"`
	// Cells counts those of the rounds reached, and Later those that further rounds will add.
	Cells int `json:"cells"`
	Later int `json:"later"`
	// Seconds is the method's time in the rounds that have ended, and Scores has what each
	// candidate achieved in them.
	Seconds float64 `json:"seconds"`
	Scores  []Score `json:"scores"`
	// These list the distinct hashes in the [Provenance] of those rounds' cells.
	DataHashes   []string `json:"data_hashes,omitempty"`
	ScriptHashes []string `json:"script_hashes,omitempty"`
	SystemHashes []string `json:"system_hashes,omitempty"`
}

// Score is a candidate's result on the first Trials tuning trials.
type Score struct {
	Trials int `json:"trials"`
	// Mean is over the Done cells. A cell that lacks the objective counts as Failed.
	Mean   float64 `json:"mean"`
	Done   int     `json:"done"`
	Failed int     `json:"failed"`
	// Error is the cause of the first failure.
	Error string `json:"error,omitempty"`
}

// Round marks a grid of tuning cells, which no table shows. Its columns are candidates of
// one tuned column, and all have that column's label.
type Round struct {
	// Grid, counted without the grids of rounds, and Column locate the tuned column.
	Grid   int `json:"grid"`
	Column int `json:"column"`
	// FirstPoint is the index there of this grid's first point.
	FirstPoint int `json:"first_point"`
	// Candidates has an index for each column.
	Candidates []int `json:"candidates"`
	// Ended is set when every cell had its result.
	Ended bool `json:"ended,omitempty"`
}

// Search returns the search that decides a point's setting, or nil if none is known.
func (t *Tuning) Search(point int) *Search {
	if !t.PerPoint {
		point = 0
	}
	if point >= len(t.Searches) {
		return nil
	}
	return &t.Searches[point]
}

// At returns the column as it runs at a point: the winning candidate's, if it is tuned and
// has one, and otherwise itself. Label, Needs and Requires are always to be read from c.
func (c *Column) At(point int) *Column {
	if c.Tuning != nil {
		if search := c.Tuning.Search(point); search != nil && search.Winner >= 0 {
			return &c.Tuning.Candidates[search.Winner].Column
		}
	}
	return c
}

// Undecided reports whether the column still waits for tuning to choose its setting at a
// point. Its cells there only hold places: they are pending, and must not run.
func (c *Column) Undecided(point int) bool {
	return c.At(point).Tuning != nil
}
