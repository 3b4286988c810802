package portcredit

// Work says how a long calculation is run. It never changes the result. The zero value uses every core and
// reports nothing.
type Work struct {
	// Workers is the most goroutines to compute on; 0 means GOMAXPROCS.
	Workers int `json:"workers,omitempty"`
	// Progress, if set, is told how many of the steps are done. Calls never overlap, and done only rises.
	Progress func(done, total int) `json:"-"`
}
