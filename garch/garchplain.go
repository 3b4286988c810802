package garch

// This file is [derivatives.general] for Gaussian GARCH(1,1), the common case. It works a block at a time, in loops
// that are small enough for the compiler to keep in registers.

const blockLength = 128

// observation holds what the later loops need of one time step.
type observation struct {
	hw, ha, hb, hm float64
	lh, lm         float64 // lh is doubled
	inverse, z     float64 // 1/h and the residual
}

// recursion carries the variance and its derivatives from block to block.
type recursion struct {
	h, hw, ha, hb, hm, square, z float64
	hbw, hba, hbb, hbm, hma, hmm float64 // a step ahead; hbb is halved, and hma divided by −2
	logs                         logSum
}

func (d *derivatives) plain(values []float64, p parameters, kind curvature) {
	*d = derivatives{}
	var buffer [blockLength]observation
	mean, misfit := p[atMean], 0.0
	r := recursion{
		h: 1 + mean*mean, hm: 2 * mean, square: 1 + mean*mean, z: -mean,
		hbm: 2 * mean, hma: -mean, hmm: 2 * (p[atAlpha] + p[atBeta]), logs: logSum{mantissa: 1},
	}
	for from := 0; from < len(values); from += blockLength {
		block := buffer[:min(blockLength, len(values)-from)]
		r.advance(block, values[from:], &p)
		misfit += d.addGradient(block)
		switch kind {
		case expectedHessian:
			d.addExpected(block)
		case outerProduct:
			d.addScores(block)
		case hessian:
			d.addMeanBend(block, &r, p[atAlpha], p[atBeta])
			d.addMeanProducts(block)
			fallthrough
		case hessianAtFixedMean:
			d.addBend(block, &r, p[atBeta])
			d.addProducts(block)
		}
	}
	d.value = -(float64(len(values))*logTwoPi + r.logs.total() + misfit) / 2
}

func (r *recursion) advance(block []observation, values []float64, p *parameters) {
	h, hw, ha, hb, hm, square, z, logs := r.h, r.hw, r.ha, r.hb, r.hm, r.square, r.z, r.logs
	beta := p[atBeta]
	for t, y := range values[:len(block)] {
		o := &block[t]
		hw, ha, hb, hm = 1+beta*hw, square+beta*ha, h+beta*hb, beta*hm-2*p[atAlpha]*z
		o.hw, o.ha, o.hb, o.hm = hw, ha, hb, hm
		h = p[atOmega] + p[atAlpha]*square + beta*h
		z = y - p[atMean]
		square = z * z
		logs = logs.add(h)
		o.inverse, o.z = 1/h, z
	}
	r.h, r.hw, r.ha, r.hb, r.hm, r.square, r.z, r.logs = h, hw, ha, hb, hm, square, z, logs
}

func (d *derivatives) addGradient(block []observation) (misfit float64) {
	var w, a, b, m float64
	for t := range block {
		o := &block[t]
		lm := o.z * o.inverse
		ratio := o.z * lm
		lh := (ratio - 1) * o.inverse
		w, a, b, m, misfit = w+lh*o.hw, a+lh*o.ha, b+lh*o.hb, m+(lh*o.hm+2*lm), misfit+ratio
		o.lh, o.lm = lh, lm
	}
	d.gradient[atOmega] += w / 2
	d.gradient[atAlpha] += a / 2
	d.gradient[atBeta] += b / 2
	d.gradient[atMean] += m / 2
	return misfit
}

// addBend adds the part of the Hessian that comes from the variance's own second derivatives.
func (d *derivatives) addBend(block []observation, r *recursion, beta float64) {
	var bw, ba, bb float64
	hbw, hba, hbb := r.hbw, r.hba, r.hbb
	for t := range block {
		o := &block[t]
		bw, ba, bb = bw+o.lh*hbw, ba+o.lh*hba, bb+o.lh*hbb
		hbw, hba, hbb = o.hw+beta*hbw, o.ha+beta*hba, o.hb+beta*hbb
	}
	r.hbw, r.hba, r.hbb = hbw, hba, hbb
	d.second[atBeta][atOmega] += bw / 2
	d.second[atBeta][atAlpha] += ba / 2
	d.second[atBeta][atBeta] += bb
}

func (d *derivatives) addMeanBend(block []observation, r *recursion, alpha, beta float64) {
	var mb, ma, mm float64
	hbm, hma, hmm, twoAlpha := r.hbm, r.hma, r.hmm, 2*alpha
	for t := range block {
		o := &block[t]
		mb, ma, mm = mb+o.lh*hbm, ma+o.lh*hma, mm+o.lh*hmm
		hbm, hma, hmm = o.hm+beta*hbm, o.z+beta*hma, twoAlpha+beta*hmm
	}
	r.hbm, r.hma, r.hmm = hbm, hma, hmm
	d.second[atMean][atBeta] += mb / 2
	d.second[atMean][atAlpha] -= ma
	d.second[atMean][atMean] += mm / 2
}

// addMeanProducts adds the rest of the mean's row of the Hessian.
func (d *derivatives) addMeanProducts(block []observation) {
	var mw, ma, mb, mm float64
	for t := range block {
		o := &block[t]
		lhh, lmh := (o.lh+o.inverse/2)*o.inverse, o.lm*o.inverse // both negated
		byMean := lhh*o.hm + lmh
		mw, ma, mb, mm = mw+byMean*o.hw, ma+byMean*o.ha, mb+byMean*o.hb, mm+((byMean+lmh)*o.hm+o.inverse)
	}
	d.second[atMean][atOmega] -= mw
	d.second[atMean][atAlpha] -= ma
	d.second[atMean][atBeta] -= mb
	d.second[atMean][atMean] -= mm
}

// addProducts adds the rest of the Hessian in ω, α and β.
func (d *derivatives) addProducts(block []observation) {
	var ww, aw, aa, bw, ba, bb float64
	for t := range block {
		o := &block[t]
		lhh := (o.lh + o.inverse/2) * o.inverse // negated
		byOmega, byAlpha := lhh*o.hw, lhh*o.ha
		ww, aw, bw = ww+byOmega*o.hw, aw+byOmega*o.ha, bw+byOmega*o.hb
		aa, ba, bb = aa+byAlpha*o.ha, ba+byAlpha*o.hb, bb+lhh*o.hb*o.hb
	}
	d.addSecond(-1, ww, aw, aa, bw, ba, bb)
}

// addExpected adds the Hessian's expectation under the model, in which the mean stands apart.
func (d *derivatives) addExpected(block []observation) {
	var ww, aw, aa, bw, ba, bb, mm float64
	for t := range block {
		o := &block[t]
		w, a, b, m := o.inverse*o.hw, o.inverse*o.ha, o.inverse*o.hb, o.inverse*o.hm
		ww, aw, aa, bw, ba, bb, mm = ww+w*w, aw+a*w, aa+a*a, bw+b*w, ba+b*a, bb+b*b, mm+(m*m+2*o.inverse)
	}
	d.addSecond(-0.5, ww, aw, aa, bw, ba, bb, 0, 0, 0, mm)
}

// addScores adds each observation's gradient times its transpose, in place of the Hessian.
func (d *derivatives) addScores(block []observation) {
	var ww, aw, aa, bw, ba, bb, mw, ma, mb, mm float64
	for t := range block {
		o := &block[t]
		w, a, b, m := o.lh*o.hw, o.lh*o.ha, o.lh*o.hb, o.lh*o.hm+2*o.lm
		ww, aw, aa, bw, ba, bb = ww+w*w, aw+a*w, aa+a*a, bw+b*w, ba+b*a, bb+b*b
		mw, ma, mb, mm = mw+m*w, ma+m*a, mb+m*b, mm+m*m
	}
	d.addSecond(0.25, ww, aw, aa, bw, ba, bb, mw, ma, mb, mm)
}

// addSecond adds a multiple of a lower triangle, given row by row.
func (d *derivatives) addSecond(weight float64, triangle ...float64) {
	for row := 0; len(triangle) > 0; row++ {
		for column, term := range triangle[:row+1] {
			d.second[row][column] += weight * term
		}
		triangle = triangle[row+1:]
	}
}
