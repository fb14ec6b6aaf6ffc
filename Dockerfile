FROM python:3.12-slim-bookworm AS build
ENV PIP_NO_CACHE_DIR=1 PIP_DISABLE_PIP_VERSION_CHECK=1
WORKDIR /source
COPY pyproject.toml requirements.lock README.md ./
COPY backend backend
COPY frontend frontend
COPY migrations migrations
RUN python -m venv /opt/gaspath \
    && /opt/gaspath/bin/pip install --constraint requirements.lock .

FROM python:3.12-slim-bookworm
RUN useradd --uid 10001 --create-home --home-dir /var/lib/gaspath --shell /usr/sbin/nologin gaspath
COPY --from=build /opt/gaspath /opt/gaspath
ENV PATH=/opt/gaspath/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    GASPATH_HOST=0.0.0.0 \
    GASPATH_DATA_DIR=/var/lib/gaspath/data
USER 10001:10001
WORKDIR /var/lib/gaspath
VOLUME /var/lib/gaspath
EXPOSE 8000
HEALTHCHECK --interval=30s --timeout=10s --start-period=60s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=5)"]
ENTRYPOINT ["gaspath"]
CMD ["serve"]
