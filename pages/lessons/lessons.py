"""What each lesson says. Its experiment is the function of the same name in `core.lessons`.

Throughout, λ is a wavelet's centre frequency in Hz. Every task's claim is a test.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ...core.lessons import params
from ...core.params import Params


@dataclass(frozen=True)
class Lesson:
    """`module` holds the experiment; `page` is where the method is put to work.

    `instead` has other equations, each for one value of one control.
    """

    title: str
    text: str
    equation: str
    task: str
    controls: type[Params]
    module: str
    page: str
    instead: Mapping[tuple[str, object], str] = field(default_factory=dict)

    @property
    def equations(self) -> list[str]:
        """All of them, the usual one first."""
        return [self.equation, *self.instead.values()]

    def equation_for(self, chosen: Params) -> str:
        """The equation of what the figure shows."""
        matching = (tex for (name, v), tex in self.instead.items() if getattr(chosen, name) == v)
        return next(matching, self.equation)


LESSONS = {
    "detrending": Lesson(
        "Why ordinary detrending fails",
        "Least squares gives every sample a say, so one glitch bends the whole trend, and "
        "subtracting it adds waves that were never there. The robust fit gives weight 0 to "
        "samples far from the trend, and fits again.",
        r"\min_{c} \sum_t w_t \Big(x_t - \sum_k c_k P_k(t)\Big)^2, \qquad w_t = \begin{cases} "
        r"1 & |r_t| < \tau\sigma \\ 0 & \text{otherwise} \end{cases}",
        "Raise the order to 15: the ordinary fit rings, far from the glitch too. Then take "
        "the glitch to 0, and the two fits agree.",
        params.Detrending,
        "cleaning",
        "clean",
    ),
    "steps": Lesson(
        "Steps and ringing",
        "A sensor that jumps to a new level makes a step, and the amplifier's filter rings "
        "after it. The step lies where splitting the signal in two leaves the least variance."
        " The ringing is a filter's own response, so a few numbers describe it and it can be "
        "subtracted.",
        r"t_0 = \arg\min_t \; \sum_{i \le t} (x_i - \bar x_{\le t})^2 + \sum_{i > t} (x_i - "
        r"\bar x_{> t})^2",
        "Leave the ringing in: what remains could pass for a polyspike. Then shrink the step:"
        " it is still found at 8 SD, and not at 3.",
        params.Steps,
        "cleaning",
        "clean",
    ),
    "outliers": Lesson(
        "Outliers and inpainting",
        "Neighbouring electrodes see the same sources, so each channel can be predicted from "
        "the rest. Where the prediction fails, it takes the signal's place. A focal spike is "
        "hard to predict too. What saves it is its field: the neighbours show it as well, and"
        " they do not show an artefact.",
        r"\hat x_n(t) = \sum_{m \ne n} a_{nm}\, x_m(t), \qquad \text{flag where } |x_n - \hat "
        r"x_n| > \tau\sigma_n",
        "Give the artefact a spike's shape: it stays, since noise could hide its field. At 20 SD "
        "it goes. Switch off “Keep spikes” at a threshold of 2, as published: the real spike "
        "shrinks too.",
        params.Outliers,
        "cleaning",
        "clean",
    ),
    "wavelets": Lesson(
        "Wavelets, J and Q",
        "A wavelet is a short wave that picks out one band, around λ Hz. All have the same "
        "shape, stretched. J is how many octaves the bank spans, down from near half the "
        "sampling rate, and Q is how many wavelets share an octave. Narrow bands need long "
        "wavelets.",
        r"\psi_\lambda(t) = \lambda\,\psi(\lambda t), \qquad \lambda = \lambda_{\max}\, "
        r"2^{-j/Q} \text{ Hz}, \quad j = 0, \dots, JQ - 1",
        "Raise Q to 8: the tones at 16 and 20 Hz part, and the spike at 2 s smears. Then try "
        "J = 2, and the tones are lost.",
        params.Wavelets,
        "scattering",
        "transients",
    ),
    "scattering": Lesson(
        "Scattering, step by step",
        "Scattering is three operations, done twice. Filter with a wavelet ψ, take the "
        "modulus to get that band's strength, and average with φ: that is S1. Averaging hides"
        " how the strength moves, so the strength goes through a second wavelet, modulus and "
        "average: that is S2.",
        r"U_1 = |x * \psi_{\lambda_1}|, \quad S_1 = U_1 * \phi, \qquad U_2 = |U_1 * "
        r"\psi_{\lambda_2}|, \quad S_2 = U_2 * \phi",
        "Go through the four steps. S1 cannot tell the steady half from the fluttering one, "
        "and S2 can. Take the flutter to 0 and S2 is level too.",
        params.Scattering,
        "scattering",
        "transients",
    ),
    "lx": Lesson(
        "From S2 to Rx to Lx",
        "Each path's median m over time is its background. Rx keeps what exceeds that, raised"
        " to the power p, and scaled back to the path's highest value. A spike lights several"
        " neighbouring bands at once, so one principal component over λ1, Lx, holds it.",
        r"Rx = \max_t S_2 \cdot \Big(\frac{(S_2 - m)_+}{\max_t S_2 - m}\Big)^{p}, \qquad Lx(t,"
        r" \lambda_2) = \mathrm{PCA}_{\lambda_1} Rx(t, \lambda_1, \lambda_2)",
        "At p = 0.5 the background returns; at 5 the smallest spike fades. Set p to 2 and "
        "take the spikes away: the rescaling still leaves peaks, but low ones.",
        params.Lx,
        "scattering",
        "transients",
    ),
    "invariance": Lesson(
        "Frequency invariance",
        "Folding λ1 away forgets which band an event was in, and keeps when it came and how "
        "long it lasted. Bursts at another frequency therefore give nearly the same Lx, and "
        "any reordering σ of the bands gives exactly the same.",
        r"Lx = \sum_{\lambda_1} v_{\lambda_1} Rx(t, \lambda_1, \lambda_2) = \sum_{\lambda_1} "
        r"v_{\sigma(\lambda_1)} Rx(t, \sigma(\lambda_1), \lambda_2), \quad v \text{ the first "
        r"principal axis}",
        "Move the bursts to 80 Hz: the two S1 part, and the two Lx keep their shape. Then "
        "shuffle the rows: S1 changes, and Lx not at all.",
        params.Invariance,
        "scattering",
        "transients",
        {
            ("reduction", "max"): r"Lx = \max_{\lambda_1} Rx(t, \lambda_1, \lambda_2) = "
            r"\max_{\lambda_1} Rx(t, \sigma(\lambda_1), \lambda_2)"
        },
    ),
    "states": Lesson(
        "θ clusters and states",
        "θ is the share of Rx's variance that Lx holds. It is high at the λ2 where events "
        "move the bands together, and its valleys cut λ2 into clusters, one for each time "
        "scale. States are clusters of another thing: of moments, by how alike their Lx is. "
        "The strongest is called the top state.",
        r"\theta_{\lambda_2} = \frac{\mu_1}{\sum_i \mu_i}, \qquad \text{state}(t) = "
        r"\arg\min_{j \le k} \sum_{\lambda_2} |Lx(t, \lambda_2) - c_j(\lambda_2)|",
        "At k = 4 the bursts get a state of their own. Take the bursts to 0 and θ sinks under"
        " 1 Hz; the spikes too, and it sinks from 2 to 10 Hz. There is still a top state.",
        params.States,
        "states",
        "transients",
    ),
    "eigenvalues": Lesson(
        "Eigenvalues before a seizure",
        "In background each band goes its own way and θ is low; transients move the bands "
        "together and θ rises. It starts a little higher, as any one wave dominates a window "
        "that is nearly empty, and sinks once the seizure fills the window. It rises before this "
        "seizure only because spikes were planted there: θ sees change, and predicts nothing.",
        r"\theta_{\lambda_2} = \frac{\mu_1}{\sum_i \mu_i}, \qquad \mu_1 \ge \mu_2 \ge \dots "
        r"\text{ the eigenvalues of } \mathrm{Cov}_{\lambda_1} Rx",
        "Take the spikes to 0: the warning is gone. Then shorten the window to 15 s: θ "
        "forgets the seizure sooner, and wanders more.",
        params.Eigenvalues,
        "states",
        "onsets",
    ),
    "tensors": Lesson(
        "Tensors against ICA",
        "The tensor has a time-frequency map for each channel. CP writes it as a sum of "
        "components, each one field, one spectrum and one time course. ICA finds fields "
        "alone. Projecting a field out takes the brain activity that shares it; a CP "
        "component also says when, and at which frequencies, to remove it.",
        r"X_{cft} \approx \sum_{r=1}^{R} a_{cr}\, b_{fr}\, d_{tr} \qquad \text{against} \qquad"
        r" x(t) = A\, s(t)",
        "Go through the components: blinks are frontal and slow, and alpha posterior and near"
        " 10 Hz. Then switch to the null space, and look between the blinks.",
        params.Tensors,
        "tensors",
        "components",
    ),
    "csp": Lesson(
        "Common spatial patterns",
        "A weak source is stronger in one class of trial, and a loud one says nothing. On the"
        " scalp each electrode records both. CSP finds the weighted sums of electrodes whose "
        "variance differs most between the classes, and so undoes the mixing. Each point is a"
        " trial that the fit has not seen.",
        r"w = \arg\max_w \frac{w^{\mathsf T} C_A\, w}{w^{\mathsf T} C_B\, w}, \qquad f = \log "
        r"\mathrm{var}\,(w^{\mathsf T} x)",
        "Raise the mixing: the electrodes lose the classes, and CSP does not. Then set the "
        "contrast to 1, and both are guessing.",
        params.Csp,
        "learning",
        "classify",
    ),
    "signatures": Lesson(
        "Path signatures",
        "Plot one channel against another and they draw a path. Its signature is a list of "
        "iterated integrals: first the net change, then the signed area enclosed, which says "
        "which channel leads. Speed along the path does not matter, so time is added as a "
        "channel when it should.",
        r"S^{ij} = \iint_{s < t} dX^i_s \, dX^j_t, \qquad \text{area} = \frac{1}{2}\,(S^{xy} -"
        r" S^{yx})",
        "Take the lag through 0: the arrows turn round, and the area changes sign. Warp time "
        "and no term changes.",
        params.Signatures,
        "learning",
        "classify",
    ),
}
