"""The theses from which published methods take their settings."""

RUIZ = (
    "Ruiz Espinosa G (2022). Cuantificación de variables fisiológicas con procesamiento de "
    "imágenes. Thesis, UNAM."
)
TARAZONA = (
    "Tarazona Guerrero GG. Detección de ritmo cardíaco a partir del análisis de secuencias de "
    "imágenes. Master's thesis, Universidad de Guanajuato."
)
BORREGUERO = (
    "Borreguero Fernández S (2020). Estimación del ritmo cardíaco por vídeo. Thesis, Universidad "
    "de Sevilla."
)
RIVAS = (
    "Rivas Scott OY. Monitoreo, sin contacto, de la frecuencia respiratoria en neonatos en unidad "
    "de cuidado intensivo mediante visión por computadora. Master's thesis, Universidad "
    "Panamericana."
)
