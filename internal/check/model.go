package check

import "gonum.org/v1/gonum/mat"

// ModelGrid calls a loss model's BaseLoss or BaseRecovery, and checks both the arguments and the answer, since a
// user's model may return anything.
func ModelGrid(field string, call func(times, strikes []float64) (*mat.Dense, error), times, strikes []float64) (*mat.Dense, error) {
	if err := Grid(times, strikes); err != nil {
		return nil, err
	}
	grid, err := call(times, strikes)
	if err != nil {
		return nil, err
	}
	if grid == nil {
		return nil, Invalid(field, "returned neither a matrix nor an error")
	}
	if rows, columns := grid.Dims(); rows != len(times) || columns != len(strikes) {
		return nil, Invalid(field, "returned %d × %d values for %d times and %d strikes", rows, columns, len(times), len(strikes))
	}
	for i, t := range times {
		for j, value := range grid.RawRowView(i) {
			if !IsFinite(value) {
				return nil, Invalid(field, "returned %v at time %v and strike %v", value, t, strikes[j])
			}
		}
	}
	return grid, nil
}
