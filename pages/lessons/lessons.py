"""What each lesson says. Its experiment is the function of the same name in `core.lessons`."""

from dataclasses import dataclass

from ...core.lessons import params
from ...core.params import Params


@dataclass(frozen=True)
class Lesson:
    """`module` holds the experiment; `page` is where the method is put to work."""

    title: str
    text: str
    equation: str
    task: str
    controls: type[Params]
    module: str
    page: str


LESSONS = {
    "detrending": Lesson(
        "Why ordinary detrending fails",
        "Least squares gives every sample a say, so one glitch bends the whole trend, and "
        "subtracting it adds waves that were never there. The robust fit gives weight 0 to samples "
        "far from the trend, and fits again.",
        r"\min_{c} \sum_t w_t \Big(x_t - \sum_k c_k P_k(t)\Big)^2, \qquad "
        r"w_t = \begin{cases} 1 & |r_t| < \tau\sigma \\ 0 & \text{otherwise} \end{cases}",
        "Take the glitch to 0 and the two fits agree. Then raise the "
        "order: the ordinary fit rings.",
        params.Detrending,
        "cleaning",
        "clean",
    ),
    "steps": Lesson(
        "Steps and ringing",
        "A sensor that jumps to a new level makes a step, and the amplifier's filter rings after "
        "it. The step lies where splitting the signal in two leaves "
        "the least variance. The ringing "
        "is a filter's own response, so a few numbers describe it and it can be subtracted.",
        r"t_0 = \arg\min_t \; \sum_{i \le t} (x_i - \bar x_{\le t})^2 + "
        r"\sum_{i > t} (x_i - \bar x_{> t})^2",
        "Leave the ringing in: what remains could pass for a spike. "
        "How small a step is still found?",
        params.Steps,
        "cleaning",
        "clean",
    ),
    "outliers": Lesson(
        "Outliers and inpainting",
        "Neighbouring electrodes see the same sources, so each channel can be predicted from the "
        "rest. Where the prediction fails the sample is flagged (shaded), and the prediction takes "
        "its place. A focal spike is hard to predict too, which is this method's danger.",
        r"\hat x_n(t) = \sum_{m \ne n} a_{nm}\, x_m(t), \qquad \text{flag "
        r"where } |x_n - \hat x_n| > \tau\sigma_n",
        "Switch off “Keep spikes” and set the threshold to 2, as published. Watch the spike.",
        params.Outliers,
        "cleaning",
        "clean",
    ),
    "wavelets": Lesson(
        "Wavelets, J and Q",
        "Each wavelet is the same shape, stretched. J is how many octaves the bank spans, down "
        "from half the sampling rate, and Q is how many wavelets share an octave. Narrow bands "
        "need long wavelets: detail in frequency costs detail in time.",
        r"\psi_\lambda(t) = \frac{1}{\lambda}\,\psi\Big(\frac{t}{\lambda}\Big), \qquad "
        r"\lambda = 2^{\,1 + j/Q}, \quad j = 0, \dots, JQ - 1",
        "Raise Q until the tones at 16 and 20 Hz part. What became of "
        "the spike at 2 s? Then try J = 2.",
        params.Wavelets,
        "scattering",
        "transients",
    ),
    "lx": Lesson(
        "From S2 to Rx to Lx",
        "S2 measures how quickly each band's strength changes. Its median over time is the "
        "background: Rx keeps only what exceeds that, raised to the power p. A transient shows in "
        "all bands at once, so one principal component over λ1, Lx, holds it.",
        r"Rx = \max(S_2x - m,\, 0)^{\,p}, \qquad Lx(t, \lambda_2) = "
        r"\mathrm{PCA}_{\lambda_1}\, Rx(t, \lambda_1, \lambda_2)",
        "Under p = 1 the background returns; over 3, the smaller spikes fade too. "
        "Now take the spikes away.",
        params.Lx,
        "scattering",
        "transients",
    ),
    "invariance": Lesson(
        "Frequency invariance",
        "Folding λ1 away forgets which band an event was in, and keeps when it came and how long "
        "it lasted. Bursts at another frequency therefore give nearly the same Lx, and any "
        "reordering σ of the bands gives exactly the same.",
        r"Lx(t, \lambda_2) = \max_{\lambda_1} Rx(t, \lambda_1, \lambda_2) = "
        r"\max_{\lambda_1} Rx(t, \sigma(\lambda_1), \lambda_2)",
        "Move the bursts, then shuffle the rows. The scalogram changes; does Lx?",
        params.Invariance,
        "scattering",
        "transients",
    ),
    "eigenvalues": Lesson(
        "Eigenvalues before a seizure",
        "θ is the share of Rx's variance that its first component holds. In background each band "
        "goes its own way and θ is low; transients move all bands together and θ rises. Here it "
        "rises before the seizure (shaded) only because spikes were planted there: θ sees a change "
        "of state, and predicts nothing.",
        r"\theta_{\lambda_2} = \frac{\mu_1}{\sum_i \mu_i}, \qquad \mu_1 \ge \mu_2 \ge \dots "
        r"\text{ the eigenvalues of } \mathrm{Cov}_{\lambda_1} Rx",
        "Take the spikes to 0: the warning is gone. A shorter window "
        "reacts sooner and wanders more.",
        params.Eigenvalues,
        "scattering",
        "onsets",
    ),
    "tensors": Lesson(
        "Tensors against ICA",
        "CP writes channel × frequency × time as a sum of components, each one field, one spectrum "
        "and one time course. ICA finds fields whose signals are independent. Projecting a field "
        "out takes the brain activity that shares it too; a tensor "
        "component also says when, and at "
        "which frequencies, to remove it.",
        r"X_{cft} \approx \sum_{r=1}^{R} a_{cr}\, b_{fr}\, d_{tr} \qquad "
        r"\text{against} \qquad x(t) = A\, s(t)",
        "Switch to the null space, and look between the blinks.",
        params.Tensors,
        "cleaning",
        "components",
    ),
    "csp": Lesson(
        "Common spatial patterns",
        "A weak source is stronger in one class of trial, but each electrode also records a loud "
        "one that says nothing. CSP finds the weighted sums of electrodes whose variance differs "
        "most between the classes, and so undoes the mixing. Each point is a trial that the fit "
        "has not seen.",
        r"w = \arg\max_w \frac{w^{\mathsf T} C_A\, w}{w^{\mathsf T} C_B\, w}, \qquad "
        r"f = \log \mathrm{var}\,(w^{\mathsf T} x)",
        "Raise the mixing: the electrodes lose the classes, and CSP does "
        "not. Then set the contrast to 1.",
        params.Csp,
        "learning",
        "classify",
    ),
    "signatures": Lesson(
        "Path signatures",
        "Plot one channel against another and they draw a path. Its "
        "signature is a list of iterated "
        "integrals: first the net change, then the signed area enclosed, which says which channel "
        "leads. Speed along the path does not matter, so time is "
        "added as a channel when it should.",
        r"S^{ij} = \iint_{s < t} dX^i_s \, dX^j_t, \qquad \text{area} "
        r"= \frac{1}{2}\,(S^{xy} - S^{yx})",
        "Take the lag through 0 and the area changes sign. Warp time and nothing changes.",
        params.Signatures,
        "learning",
        "classify",
    ),
}
