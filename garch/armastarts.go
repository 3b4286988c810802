package garch

// starts returns the points to climb from for one order, built from the fits of lower orders.
func (l *lattice) starts(order Order) [][]float64 {
	var starts [][]float64
	for _, parent := range order.parents() {
		starts = append(starts, order.join(l.coefficients(parent)))
	}
	if order.Q == 0 && order.P > 0 {
		return starts
	}
	if order.P+order.Q != 1 {
		starts = append(starts, order.join(nil, nil, 0))
	}
	if order.P > 0 {
		ar, ma, mean := l.coefficients(Order{order.P - 1, order.Q - 1, order.WithMean})
		for _, root := range []float64{0.9, -0.9} {
			factor := []float64{1, -root}
			starts = append(starts, order.join(times(ar, autoregressive, factor), times(ma, movingAverage, factor), mean))
		}
	}
	if order.Q > 0 {
		for i := range l.options.Restarts {
			partial := scatter(i, order.P+order.Q)
			for k, u := range partial {
				partial[k] = 0.98 * (2*u - 1)
			}
			starts = append(starts, order.join(
				fromPartial(partial[:order.P], autoregressive), fromPartial(partial[order.P:], movingAverage), 0))
		}
	}
	return starts
}
