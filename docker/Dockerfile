FROM python:3.11-slim AS build
COPY pyproject.toml README.md /source/
COPY cosim /source/cosim
COPY components /source/components
COPY scenarios /source/scenarios
RUN python -m venv /opt/cosim
RUN /opt/cosim/bin/pip install --quiet --no-cache-dir /source

FROM python:3.11-slim
COPY --from=build /opt/cosim /opt/cosim
COPY scenarios /scenarios
# Compiled code is tied to a kind of processor. This kind runs on any x86-64 machine since 2015.
# For another, such as ARM, build with: --build-arg CPU=generic
ARG CPU=x86-64-v3
ENV PATH=/opt/cosim/bin:$PATH COSIM_CACHE=/var/cache/cosim NUMBA_CPU_NAME=$CPU NUMBA_CPU_FEATURES=
RUN cosim run /scenarios/coach.yaml --set time.stop=10ms --out /opt/cosim/first.h5
RUN useradd --uid 1000 cosim && install -d -o cosim /results && chown -R cosim /var/cache/cosim
USER cosim
WORKDIR /results
ENTRYPOINT ["cosim"]
