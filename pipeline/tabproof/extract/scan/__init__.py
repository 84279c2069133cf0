"""From a page image to cell images: straighten, remove the rules, cut."""

import cv2

cv2.setNumThreads(1)  # pages, not pixels, are spread over the cores
