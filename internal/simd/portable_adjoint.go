package simd

func pullGo(values, before []Row, stride int, offsets []int, coefficients, gradients []Row) {
	if isDenseQuartet(stride, offsets) && len(before) > 0 {
		pullQuartet(values, before, stride, (*[QuartetTaps]Row)(coefficients), (*[QuartetTaps]Row)(gradients))
		return
	}
	clear(gradients)
	for i := range before {
		worth := Row{floor, floor, floor, floor, floor, floor, floor, floor}
		for t, offset := range offsets {
			after, coefficient, gradient := &values[i*stride+offset], &coefficients[t], &gradients[t]
			for lane := range Lanes {
				gradient[lane] += before[i][lane] * after[lane]
				worth[lane] += coefficient[lane] * after[lane]
			}
		}
		values[i*stride] = worth
	}
}

// pullQuartet runs one lane at a time, with the five values that a state reaches in registers.
func pullQuartet(values, before []Row, stride int, c, gradients *[QuartetTaps]Row) {
	ahead := values[4*stride:]
	for lane := range Lanes {
		v0, v1, v2, v3 := values[0][lane], values[stride][lane], values[2*stride][lane], values[3*stride][lane]
		var g0, g1, g2, g3, g4 float64
		for i, s := 0, 0; i < len(before); i, s = i+1, s+stride {
			p, v4 := before[i][lane], ahead[s][lane]
			g0, g1, g2, g3, g4 = g0+p*v0, g1+p*v1, g2+p*v2, g3+p*v3, g4+p*v4
			values[s][lane] = (floor + c[0][lane]*v0 + c[1][lane]*v1) + (c[2][lane]*v2 + c[3][lane]*v3 + c[4][lane]*v4)
			v0, v1, v2, v3 = v1, v2, v3, v4
		}
		gradients[0][lane], gradients[1][lane], gradients[2][lane], gradients[3][lane], gradients[4][lane] = g0, g1, g2, g3, g4
	}
}

func quartetGradientsGo(gradients, p, coefficientGradients []Row) {
	for q := range len(p) / QuartetNames {
		out, four := (*[QuartetNames]Row)(gradients[q*QuartetNames:]), (*[QuartetNames]Row)(p[q*QuartetNames:])
		g := (*[QuartetTaps]Row)(coefficientGradients[q*QuartetTaps:])
		for lane := range Lanes {
			// d[j] is the worth of one more default on top of j; a name's gradient is its mean over the other three.
			d0, d1, d2, d3 := g[1][lane]-g[0][lane], g[2][lane]-g[1][lane], g[3][lane]-g[2][lane], g[4][lane]-g[3][lane]
			for first := 0; first < QuartetNames; first += 2 {
				none, one, both := pair(four[2-first][lane], four[3-first][lane])
				alone, together := none*d0+one*d1+both*d2, none*d1+one*d2+both*d3
				out[first][lane] = alone + four[first+1][lane]*(together-alone)
				out[first+1][lane] = alone + four[first][lane]*(together-alone)
			}
		}
	}
}

func weighGo(sums, rows []Row, shifts []float64, factors []Row, weights *Row) {
	for i := range sums {
		sum, row, shift, factor := &sums[i], &rows[i], shifts[i], &factors[i]
		for lane := range Lanes {
			sum[lane] += (row[lane] + shift) * factor[lane] * weights[lane]
		}
	}
}
