package garch

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// The positions of a model's parameters in a vector.
const (
	atOmega = iota
	atAlpha
	atBeta
	atMean
	atGamma
	atNu
	parameterCount
)

type parameters [parameterCount]float64

func (p parameters) model() Model {
	return Model{p[atMean], p[atOmega], p[atAlpha], p[atBeta], p[atGamma], p[atNu]}
}

// derivatives is a log likelihood with its gradient and the lower triangle of its Hessian.
type derivatives struct {
	value    float64
	gradient parameters
	second   [parameterCount]parameters
}

// logSum adds logarithms by multiplying, since a logarithm costs as much as the rest of an observation. It starts
// with a mantissa of 1.
type logSum struct {
	mantissa float64
	exponent int
}

// add takes a positive, normal x. It is math.Frexp without the special cases, so that it inlines.
func (s logSum) add(x float64) logSum {
	bits := math.Float64bits(s.mantissa * x)
	return logSum{math.Float64frombits(bits&(1<<52-1) | 1023<<52), s.exponent + int(bits>>52) - 1023}
}

func (s logSum) total() float64 { return math.Log(s.mantissa) + float64(s.exponent)*math.Ln2 }

// curvature chooses what [derivatives.second] holds.
type curvature int

const (
	hessian            curvature = iota
	hessianAtFixedMean           // may leave out the mean's row
	expectedHessian              // cheaper, and a better guide far from the maximum; only Gaussian GARCH(1,1) has it
	outerProduct                 // the sum of each observation's gradient times its transpose
)

// differentiate evaluates the likelihood of values with mean 0 and variance 1, in one pass.
func (d *derivatives) differentiate(values []float64, p parameters, asymmetric bool, kind curvature) {
	if asymmetric || p[atNu] != 0 {
		d.general(values, p, asymmetric, kind == outerProduct)
	} else {
		d.plain(values, p, kind)
	}
}

// general serves every model. Here h is the variance and l one observation's log likelihood; suffixes are partial
// derivatives: w for ω, a for α, b for β, m for μ, g for γ, n for ν and h for the variance.
func (d *derivatives) general(values []float64, p parameters, asymmetric, scores bool) {
	*d = derivatives{}
	omega, alpha, beta, mean, gamma, nu := p[atOmega], p[atAlpha], p[atBeta], p[atMean], p[atGamma], p[atNu]
	var cn, cnn float64 // derivatives of logDensityAtZero
	if nu != 0 {
		cn = (mathext.Digamma((nu+1)/2) - mathext.Digamma(nu/2) - 1/(nu-2)) / 2
		cnn = (mathext.Zeta(2, (nu+1)/2)-mathext.Zeta(2, nu/2))/4 + 1/(2*(nu-2)*(nu-2))
	}

	// Before the first observation, both z² and h are the mean of z², which moves with μ.
	square, squareM, down := 1+mean*mean, 2*mean, 0.5
	h, hm, hmm := square, squareM, 2.0
	var hw, ha, hb, hg, hbw, hba, hbb, hbm, hbg, hma, hmg, misfit float64
	logs, tails := logSum{mantissa: 1}, logSum{mantissa: 1}
	g, s := &d.gradient, &d.second
	for _, y := range values {
		weight := alpha
		if asymmetric {
			weight += gamma * down
			hbg, hmg, hg = hg+beta*hbg, down*squareM+beta*hmg, down*square+beta*hg
			down = fell(y - mean)
		}
		hbw, hw = hw+beta*hbw, 1+beta*hw
		hba, ha = ha+beta*hba, square+beta*ha
		hbb, hb = 2*hb+beta*hbb, h+beta*hb
		hbm, hm = hm+beta*hbm, weight*squareM+beta*hm
		hma, hmm = squareM+beta*hma, 2*weight+beta*hmm
		h = omega + weight*square + beta*h
		z := y - mean
		square, squareM = z*z, -2*z
		logs = logs.add(h)

		var lh, lm, lhh, lmh, lmm float64
		inverse := 1 / h
		if nu == 0 {
			ratio := square * inverse
			misfit += ratio
			lh, lm = (ratio-1)*inverse/2, z*inverse
			lhh, lmh, lmm = (0.5-ratio)*inverse*inverse, -lm*inverse, -inverse
		} else {
			k := nu - 2
			over := 1 / (k*h + square)
			pull, excess := (nu+1)*over, square*inverse/k
			tails = tails.add(1 + excess)
			lh, lm = (pull*square-1)*inverse/2, pull*z
			lhh, lmh, lmm = (pull*k*k*over-nu*inverse*inverse)/2, -lm*k*over, pull*(2*square*over-1)
			ln := cn + pull*square/(2*k) // less half the log of 1 + excess, which is added after the loop
			lnh, lnm := square*over*(inverse-pull)/2, (z-lm*h)*over
			lnn := cnn + square*(over-pull*(1/k+h*over)/2)/k
			g[atNu] += ln
			if scores {
				ln -= math.Log1p(excess) / 2
				lnh, lnm, lnn = ln*lh, ln*lm, ln*ln
			}
			s[atNu][atOmega] += lnh * hw
			s[atNu][atAlpha] += lnh * ha
			s[atNu][atBeta] += lnh * hb
			s[atNu][atMean] += lnh*hm + lnm
			s[atNu][atGamma] += lnh * hg
			s[atNu][atNu] += lnn
		}
		g[atOmega] += lh * hw
		g[atAlpha] += lh * ha
		g[atBeta] += lh * hb
		g[atMean] += lh*hm + lm
		bend := lh // the weight of h's own second derivatives
		if scores {
			lhh, lmh, lmm, bend = lh*lh, lm*lh, lm*lm, 0
		}
		byAlpha, byBeta, byMean := lhh*ha, lhh*hb, lhh*hm+lmh
		s[atOmega][atOmega] += lhh * hw * hw
		s[atAlpha][atOmega] += byAlpha * hw
		s[atAlpha][atAlpha] += byAlpha * ha
		s[atBeta][atOmega] += byBeta*hw + bend*hbw
		s[atBeta][atAlpha] += byBeta*ha + bend*hba
		s[atBeta][atBeta] += byBeta*hb + bend*hbb
		s[atMean][atOmega] += byMean * hw
		s[atMean][atAlpha] += byMean*ha + bend*hma
		s[atMean][atBeta] += byMean*hb + bend*hbm
		s[atMean][atMean] += (byMean+lmh)*hm + lmm + bend*hmm
		if asymmetric {
			byGamma := lhh * hg
			g[atGamma] += lh * hg
			s[atGamma][atOmega] += byGamma * hw
			s[atGamma][atAlpha] += byGamma * ha
			s[atGamma][atBeta] += byGamma*hb + bend*hbg
			s[atGamma][atMean] += byMean*hg + bend*hmg
			s[atGamma][atGamma] += byGamma * hg
		}
	}
	if nu != 0 {
		misfit = (nu + 1) * tails.total()
		g[atNu] -= tails.total() / 2
	}
	d.value = float64(len(values))*logDensityAtZero(nu) - (logs.total()+misfit)/2
}
