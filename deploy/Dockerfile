# One image for every service.
FROM python:3.12-slim

ENV PYTHONUNBUFFERED=1 ANTROUTE_CACHE_DIR=/var/cache/antroute
# osmium's wheel needs the system's XML parser.
RUN apt-get update && apt-get install --yes --no-install-recommends libexpat1 && rm -r /var/lib/apt/lists
RUN useradd --system --uid 10001 --no-create-home antroute \
    && install -d -o antroute /var/cache/antroute /var/lib/antroute/map

WORKDIR /src
COPY pyproject.toml requirements.lock README.md LICENSE ./
COPY shared shared
COPY services services
RUN pip install --no-cache-dir --constraint requirements.lock .

USER antroute
WORKDIR /
# Compile the kernels now, so that containers on this kind of processor start at once.
RUN python -c "from antroute.solver.solving import load_kernels; load_kernels()"

ENTRYPOINT ["antroute"]
CMD ["--help"]
