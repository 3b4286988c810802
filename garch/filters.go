package garch

// The loops that ARMA estimation spends its time in. Each takes values before the start of a slice as 0, and keeps
// four lags in registers, which a call of gonum's Dot for each lag cannot.

// convolve adds Σ taps[k]·x[t−k] to dst[t].
func convolve(dst, x, taps []float64) {
	for k := 0; k < min(len(taps), len(dst)); k += 4 {
		var c [4]float64
		copy(c[:], taps[k:])
		convolveFour(dst[k:], x, &c)
	}
}

func convolveFour(dst, x []float64, c *[4]float64) {
	c0, c1, c2, c3 := c[0], c[1], c[2], c[3]
	var x1, x2, x3 float64
	for t, x0 := range x[:len(dst)] {
		dst[t] += c0*x0 + c1*x1 + c2*x2 + c3*x3
		x1, x2, x3 = x0, x1, x2
	}
}

// correlate sets dst[k] to Σ a[t]·b[t−k].
func correlate(dst, a, b []float64) {
	for k := 0; k < len(dst); k += 4 {
		sums := correlateFour(a[min(k, len(a)):], b)
		copy(dst[k:], sums[:])
	}
}

func correlateFour(a, b []float64) [4]float64 {
	var s0, s1, s2, s3, b1, b2, b3 float64
	for t, b0 := range b[:len(a)] {
		v := a[t]
		s0, s1, s2, s3 = s0+v*b0, s1+v*b1, s2+v*b2, s3+v*b3
		b1, b2, b3 = b0, b1, b2
	}
	return [4]float64{s0, s1, s2, s3}
}

// divide applies 1/θ(B) in place from index from on: x[t] −= Σ ma[k]·x[t−1−k].
func divide(x []float64, from int, ma []float64) {
	if len(ma) == 0 {
		return
	}
	t := from
	for ; t < len(x) && (t < 4 || len(ma) > 4); t++ {
		for k, c := range ma[:min(t, len(ma))] {
			x[t] -= c * x[t-1-k]
		}
	}
	if t >= len(x) {
		return
	}
	var c [4]float64
	copy(c[:], ma)
	c1, c2, c3, c4 := c[0], c[1], c[2], c[3]
	x1, x2, x3, x4 := x[t-1], x[t-2], x[t-3], x[t-4]
	for ; t < len(x); t++ {
		x1, x2, x3, x4 = x[t]-c4*x4-c3*x3-c2*x2-c1*x1, x1, x2, x3
		x[t] = x1
	}
}

// divideBackward is the transpose of divide: x[t] −= Σ ma[k]·x[t+1+k], from the end.
func divideBackward(x, ma []float64) {
	if len(ma) > 4 {
		for t := len(x) - 2; t >= 0; t-- {
			for k, c := range ma[:min(len(x)-1-t, len(ma))] {
				x[t] -= c * x[t+1+k]
			}
		}
	} else if len(ma) > 0 {
		var c [4]float64
		copy(c[:], ma)
		c1, c2, c3, c4 := c[0], c[1], c[2], c[3]
		var x1, x2, x3, x4 float64
		for t := len(x) - 1; t >= 0; t-- {
			x1, x2, x3, x4 = x[t]-c4*x4-c3*x3-c2*x2-c1*x1, x1, x2, x3
			x[t] = x1
		}
	}
}
