% The layout of both examinations. A source compiles to the students' paper, unless
% \markingscheme is defined before \documentclass.
\NeedsTeXFormat{LaTeX2e}
\ProvidesClass{examination}
\LoadClass[11pt,a4paper]{article}
\RequirePackage[margin=23mm]{geometry}
\RequirePackage{amsmath,amssymb,xcolor,framed,needspace,fancyhdr}
\setlength\parindent{0pt}
\setlength\parskip{6pt}
\setlength\emergencystretch{3em}
\setlength\headheight{14pt}
\binoppenalty=5000
\relpenalty=2000
\clubpenalty=10000
\widowpenalty=10000
\raggedbottom

\newcommand\E{\mathbb{E}}
\newcommand\Q{\mathbb{Q}}
\renewcommand\P{\mathbb{P}}
\DeclareMathOperator\Var{Var}

% These four print their second argument. The first is the name under which
% tests/course/test_exams.py reads the number or the formula.
\newcommand\num[2]{\ensuremath{#2}}
\newcommand\pct[2]{\ensuremath{#2\%}}
\newcommand\bp[2]{\ensuremath{#2}~bp}
\newcommand\formula[2]{#2}

% \heading{title}{hours}{marks}
\newcommand\heading[3]{%
  \pagestyle{fancy}\fancyhf{}%
  \lhead{\small\emph{The Long Rate}: #1}%
  \rhead{\small\ifdefined\markingscheme\textbf{Marking scheme}\fi}%
  \cfoot{\thepage}%
  \begin{center}
    {\LARGE #1}\par
    \ifdefined\markingscheme{\Large Solutions and marking scheme}\par\fi
    Time allowed: #2 hours. Total: #3 marks.
  \end{center}
  Answer every question, and show your working. You may use a non-programmable scientific
  calculator, but no books or notes. You may use the result of one part in a later part, even
  if you have not derived it.

  Time is in years, and rates are continuously compounded unless a question says otherwise.
  Give rates to the nearest basis point (bp), and other numbers to three significant figures.
  You may assume that the local martingales that you meet are martingales.
  \ifdefined\markingscheme\par
  \textbf{For the marker.} Each step carries the marks shown beside it. Any other correct method
  earns the same marks. Penalise an error once, and give the later marks for correct work that
  follows from it. Accept small differences that come from rounding.\fi\par}

% \question{title}{marks}, then \subquestion{marks} for each part.
\newcounter{question}
\newcounter{subquestion}[question]
\newcommand\question[2]{%
  \par\bigskip\ifdefined\markingscheme\Needspace{12\baselineskip}\else\Needspace{20\baselineskip}\fi
  \stepcounter{question}{\large\bfseries Question \thequestion. #1}\hfill(#2 marks)\par\nopagebreak}
\newcommand\subquestion[1]{%
  \par\Needspace{4\baselineskip}\stepcounter{subquestion}%
  \textbf{(\alph{subquestion})}~[#1~marks]\enspace\ignorespaces}

% Within a solution, \step{marks} begins each step.
\newcommand\step[1]{\item[\textbf{#1}]}
\definecolor{shadecolor}{gray}{0.94}
\NewDocumentEnvironment{solution}{+b}{%
  \ifdefined\markingscheme
    \begin{snugshade}\small
    \begin{list}{}{\leftmargin=2em\topsep=0pt\partopsep=0pt\parsep=0pt\itemsep=3pt}#1\end{list}
    \end{snugshade}%
  \fi}{}
\AtEndDocument{%
  \ifdefined\markingscheme\else\par\nopagebreak\medskip\centerline{\textsc{End of the examination}}\fi}
