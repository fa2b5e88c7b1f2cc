# Any base with Python 3.11 or later and its venv module will do. See docs/containers.md.
ARG BASE=python:3.11-slim

# A stage of its own, so that the libraries are installed again only when their list changes.
FROM $BASE AS source
COPY pyproject.toml README.md docker/requirements.py /source/
ARG EXTRAS="sweep compiler"
RUN python3 /source/requirements.py /source/pyproject.toml $EXTRAS > /requirements.txt
COPY cosim /source/cosim
COPY components /source/components
COPY scenarios /source/scenarios

FROM $BASE
# Compiled code is tied to a kind of processor. This kind runs on any x86-64 machine since 2015.
# For another, such as ARM, build with: --build-arg CPU=generic
ARG CPU=x86-64-v3
ENV PATH=/opt/cosim/bin:$PATH COSIM_CACHE=/var/cache/cosim NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES= \
    ZIG_GLOBAL_CACHE_DIR=/var/cache/cosim/zig HOME=/tmp
WORKDIR /results
ENTRYPOINT ["cosim"]
COPY --from=source /requirements.txt /
# The script and the pattern let the folder be absent. If it holds wheels, pip uses nothing else.
COPY docker/requirements.py docker/wheel[s] /wheels/
RUN if ls /wheels/*.whl > /dev/null 2>&1; then export PIP_NO_INDEX=1 PIP_FIND_LINKS=/wheels; fi \
 && python3 -m venv /opt/cosim \
 && pip install --quiet --no-cache-dir --requirement /requirements.txt
COPY --from=source /source /source
# The folders are open to all, since "make compose" runs a container as the user who owns the files.
RUN pip install --quiet --no-cache-dir --no-index --no-deps --no-build-isolation /source \
 && cp -r /source/scenarios /scenarios \
 && cosim run /scenarios/coach.yaml --set time.stop=10ms --out /tmp/first.h5 && rm /tmp/first.h5 \
 && (getent passwd 1000 || useradd --uid 1000 cosim) \
 && chmod -R a+rX /opt/cosim/lib/*/site-packages/cosim* /scenarios \
 && chmod -R a+rwX /results /var/cache/cosim
USER 1000
