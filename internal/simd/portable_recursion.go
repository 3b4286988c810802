package simd

func weightedSumGo(sum *Row, rows []Row, weights []float64) {
	var s0, s1, s2, s3, s4, s5, s6, s7 float64
	for i := range rows {
		w, r := weights[i], &rows[i]
		s0, s1, s2, s3 = s0+w*r[0], s1+w*r[1], s2+w*r[2], s3+w*r[3]
		s4, s5, s6, s7 = s4+w*r[4], s5+w*r[5], s6+w*r[6], s7+w*r[7]
	}
	*sum = Row{s0, s1, s2, s3, s4, s5, s6, s7}
}

// pair returns the probabilities of 0, 1 and 2 defaults among two names.
func pair(p, r float64) (none, one, both float64) {
	return (1 - p) * (1 - r), p*(1-r) + (1-p)*r, p * r
}

func quartetsGo(coefficients, p []Row) {
	for ; len(p) > 0; coefficients, p = coefficients[QuartetTaps:], p[QuartetNames:] {
		c, four := (*[QuartetTaps]Row)(coefficients), (*[QuartetNames]Row)(p)
		for lane := range Lanes {
			a0, a1, a2 := pair(four[0][lane], four[1][lane])
			b0, b1, b2 := pair(four[2][lane], four[3][lane])
			c[0][lane] = a0 * b0
			c[1][lane] = a0*b1 + a1*b0
			c[2][lane] = a0*b2 + a1*b1 + a2*b0
			c[3][lane] = a1*b2 + a2*b1
			c[4][lane] = a2 * b2
		}
	}
}

func convolveGo(states []Row, window Window, steps []Step, offsets []int, coefficients []Row, negligible float64) Window {
	for _, step := range steps {
		window.Hi = min(window.Hi+step.Reach, step.Top)
		if isDenseQuartet(step.Stride, offsets[:step.Taps]) {
			foldQuartet(states[window.Lo:window.Hi+1], step.Stride, (*[QuartetTaps]Row)(coefficients))
		} else {
			foldTaps(states, window, step.Stride, offsets[:step.Taps], coefficients)
		}
		offsets, coefficients = offsets[step.Taps:], coefficients[step.Taps:]
		for states[window.Hi].allBelow(negligible) {
			states[window.Hi] = Row{}
			if window.Hi -= step.Stride; window.Empty() {
				return window
			}
		}
		for states[window.Lo].allBelow(negligible) {
			states[window.Lo] = Row{}
			window.Lo += step.Stride
		}
	}
	return window
}

func (r *Row) allBelow(limit float64) bool {
	return r[0] < limit && r[7] < limit && r[1] < limit && r[6] < limit && r[2] < limit && r[5] < limit && r[3] < limit && r[4] < limit
}

func isDenseQuartet(stride int, offsets []int) bool {
	return len(offsets) == QuartetTaps && [QuartetTaps]int(offsets) == [...]int{0, stride, 2 * stride, 3 * stride, 4 * stride}
}

// foldQuartet runs up the states one lane at a time, with the sums for the next four states in registers.
func foldQuartet(states []Row, stride int, c *[QuartetTaps]Row) {
	for lane := range Lanes {
		c0, c1, c2, c3, c4 := c[0][lane], c[1][lane], c[2][lane], c[3][lane], c[4][lane]
		next1, next2, next3, next4 := floor, floor, floor, floor
		for s := uint(0); s < uint(len(states)); s += uint(stride) {
			state := &states[s][lane]
			x := *state
			*state = next1 + c0*x
			next1, next2, next3, next4 = next2+c1*x, next3+c2*x, next4+c3*x, floor+c4*x
		}
	}
}

func foldTaps(states []Row, window Window, stride int, offsets []int, coefficients []Row) {
	coefficients = coefficients[:len(offsets)]
	for s := window.Hi; s >= window.Lo; s -= stride {
		s0, s1, s2, s3, s4, s5, s6, s7 := floor, floor, floor, floor, floor, floor, floor, floor
		for t, offset := range offsets {
			c, r := &coefficients[t], &states[s-offset]
			s0, s1, s2, s3 = s0+c[0]*r[0], s1+c[1]*r[1], s2+c[2]*r[2], s3+c[3]*r[3]
			s4, s5, s6, s7 = s4+c[4]*r[4], s5+c[5]*r[5], s6+c[6]*r[6], s7+c[7]*r[7]
		}
		out := &states[s]
		out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = s0, s1, s2, s3, s4, s5, s6, s7
	}
}
