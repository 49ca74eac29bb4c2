"""The report's style sheet. It fits A4 and Letter, and pages of EEG lie sideways on either."""

STYLE = """
html{background:#fff}
body{font:10pt/1.4 system-ui,sans-serif;color:#17202a;margin:0;overflow-wrap:anywhere;
print-color-adjust:exact;-webkit-print-color-adjust:exact}
h1{font-size:17pt;margin:0}h1 small{float:right;font-size:11pt;font-weight:600;line-height:2.2}
h2{font-size:11.5pt;margin:5mm 0 1.5mm;border-bottom:.2mm solid #c9d0d8}
h3{font-size:10pt;margin:3mm 0 .5mm}h2,h3{break-after:avoid}p{margin:1mm 0}
figure,tr,svg,.signed,.methods{margin:0;break-inside:avoid}svg{display:block;max-width:100%}
.written{white-space:pre-wrap}.note,dt,th,figcaption{color:#55616e}.note,figcaption{font-size:8.5pt}
.written:empty::before{content:attr(data-empty);color:#55616e}
.warning{margin:2mm 0;padding:1.5mm 3mm;border:.4mm solid #b35c00;background:#fff6e8}
dl{display:grid;grid-template-columns:32mm 1fr;gap:.3mm 4mm;margin:2mm 0}dd{margin:0}
table{border-collapse:collapse;width:100%;margin:2mm 0;font-size:9.5pt;
font-variant-numeric:tabular-nums}
th,td{text-align:left;vertical-align:top;padding:.7mm 3mm .7mm 0;overflow-wrap:break-word;
border-bottom:.2mm solid #e3e7ec}th{font-weight:500}td:last-child{overflow-wrap:anywhere}
.field{display:flex;gap:2mm;margin-top:3mm}.field svg{flex:none}.field figcaption{flex:1}
.field h3{margin-top:0;color:#17202a}.methods{font-size:8pt}
.page{page:eeg;break-before:page}.page h2{margin:0;border:0}
text{font-size:2.7px;fill:#3d4854}text.small{font-size:2.2px}
path,.outline{fill:none;stroke-linejoin:round}.outline{stroke:#55616e;stroke-width:.3}
.trace,.aux,.bad{stroke:#111820;stroke-width:.17}.aux{stroke:#17715d}.bad{stroke:#aab3bd}
.mean{stroke:#0063a6;stroke-width:.35}.grid{stroke:#c9d0d8;stroke-width:.15}
.bar{stroke:#17202a;stroke-width:.3}.mark{fill:#e69f00}.finding{fill:#0063a6}.gap{fill:#e6e9ed}
.negative{fill:#2166ac}.positive{fill:#b2182b}.disc{clip-path:circle(50%)}
@media screen{body{max-width:178mm;margin:8mm auto;padding:0 6mm}
.page{margin-top:8mm;padding-top:4mm;border-top:.2mm dashed #aab3bd}}
@page{margin:15mm 16mm 17mm;@bottom-right{content:"Page " counter(page) " of " counter(pages)}}
@page eeg{size:landscape;margin:12mm 13mm 15mm}
"""


def page_margins(footer: str) -> str:
    """The rule that prints a footer on every page. It must hold no quotes or markup."""
    look = "font:8pt system-ui,sans-serif;color:#55616e"
    return f'@page{{@bottom-left{{content:"{footer}";{look}}}@bottom-right{{{look}}}}}'
