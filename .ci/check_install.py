"""Install from a wheel and from a git URL, each outside the checkout, and use the product there."""

import re
import subprocess
import sys
import tempfile
import urllib.request
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]


def call(folder: Path, *command: object) -> str:
    done = subprocess.run([str(word) for word in command], cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def use(folder: Path, source: object) -> None:
    folder.mkdir()
    venv.create(folder / "env", with_pip=True)
    scripts = folder / "env" / ("Scripts" if sys.platform == "win32" else "bin")
    call(folder, scripts / "python", "-m", "pip", "install", source)
    surveyplan = scripts / "surveyplan"
    if not re.search(r"West-Vlaanderen +3,953 +160 ", call(folder, surveyplan, "demo")):
        sys.exit("The demo does not give 160 herds for West Flanders.")
    call(folder, scripts / "python", "-m", "surveyplan", "verify", "demo/run")
    call(folder, surveyplan, "init", "demo/flemish_pig_herds.xlsx", "--design", "stratified")
    plan = (folder / "plan.toml").read_text(encoding="utf-8")
    for language in ("en", "nl", "fr"):
        translated = plan.replace('language = "en"', f'language = "{language}"')
        (folder / "plan.toml").write_text(translated, encoding="utf-8")
        call(folder, surveyplan, "run", "plan.toml", "--out", language)
    serve(folder, surveyplan)


def serve(folder: Path, surveyplan: Path) -> None:
    command = [str(surveyplan), "serve", "--no-browser", "--port", "0", "--workspace", "surveys"]
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, encoding="utf-8") as server:
        try:
            found = (re.search(r"http://127\.0\.0\.1:\d+", line) for line in server.stdout)
            address = next(match[0] for match in found if match)
            page = opener.open(address, timeout=60).read().decode()
            assets = re.findall(r'(?:href|src)="(/static/[^"]+)"', page)
            if not assets or not all(opener.open(address + asset, timeout=60).read() for asset in assets):
                sys.exit("The app's page came without its files.")
        finally:
            server.terminate()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        call(scratch, sys.executable, "-m", "pip", "wheel", "--no-deps", CHECKOUT)
        for kind, source in (("wheel", next(scratch.glob("*.whl"))), ("git", f"git+{CHECKOUT.as_uri()}")):
            use(scratch / kind, source)
            print(f"Installed from {kind}: demo, verify, init, three languages and serve work.")
