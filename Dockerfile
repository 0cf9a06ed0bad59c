FROM python:3.13-slim

# The runner builds this in every job, perhaps without BuildKit, and needs no USER and no WORKDIR.
COPY requirements/image.txt /opt/deploymark/requirements.txt
RUN python -B -m pip install --quiet --no-cache-dir --no-compile --no-deps --require-hashes --only-binary :all: \
    --disable-pip-version-check --root-user-action ignore --requirement /opt/deploymark/requirements.txt

COPY src/deploymark /usr/local/lib/python3.13/site-packages/deploymark
COPY entrypoint.py /opt/deploymark/entrypoint.py

# The base ships no bytecode and each step is a new container, so compile now what a step loads, and only that.
# Both entry points use -I: a step runs in the user's checkout, whose json.py must not be imported.
RUN printf '#!/usr/local/bin/python -I\nfrom deploymark.post import main\nraise SystemExit(main())\n' \
      > /usr/local/bin/deploymark-post \
    && chmod +x /usr/local/bin/deploymark-post \
    && python -I -c "import pkgutil, importlib, deploymark, netrc, difflib, encodings.idna, encodings.unicode_escape, \
encodings.utf_16_le; [importlib.import_module(m.name) for m in pkgutil.walk_packages(deploymark.__path__, 'deploymark.')]"

ENTRYPOINT ["/usr/local/bin/python", "-I", "/opt/deploymark/entrypoint.py"]
