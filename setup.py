"""Installs the Python code with pip. colcon uses CMakeLists.txt instead."""

from setuptools import find_packages, setup

setup(
    name="rgbd_tracking",
    version="0.1.0",
    description="Tracks people in 3D with one or several RGB-D cameras",
    license="MIT",
    python_requires=">=3.10",
    packages=find_packages(include=["rgbd_tracking", "rgbd_tracking.*"]),
    package_data={"": ["py.typed", "*.npz", "drawing/*.css", "drawing/*.js", "static/*"]},
    install_requires=[
        "c3d>=0.6",
        "backports.zstd>=1; python_version < '3.14'",
        "filelock>=3.6",
        "lz4>=4",
        "numba>=0.59,<0.69",  # base/compiled.py uses private parts of it.
        "numpy>=1.26",
        "opencv-python-headless>=4.6",
        "plotly>=5.24",
        "pyyaml>=6",
        "rosbags>=0.11",
        "scipy>=1.11",
        "tqdm>=4.66",
    ],
    extras_require={
        "mqtt": ["paho-mqtt>=2"],
        "oak": ["depthai>=3.12,<4"],
        "orbbec": ["pyorbbecsdk2>=2.1"],
        "realsense": ["pyrealsense2>=2.55"],
        "open3d": ["open3d>=0.18"],
        "pgmpy": [],  # Released, and no longer needed.
        "web": ["anyio>=4", "starlette>=1.11", "uvicorn>=0.58", "websockets>=15"],
        "vision": [
            "onnxruntime>=1.17",
            "pillow",
            "timm",
            "torch",
            "torchvision",
            "transformers>=5",
        ],
    },
    entry_points={"console_scripts": ["rgbd-tracking = rgbd_tracking.cli.main:main"]},
)
